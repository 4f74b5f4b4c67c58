# Runs in Expect before a user's script. It replaces spawn by one that starts
# a stand-in, the command in ::expectgrid::stand_in, for each program.

namespace eval ::expectgrid {
  variable flags {-console -ignore -leaveopen -noecho -nottycopy -nottyinit -open -pty}
}

rename spawn ::expectgrid::real_spawn
rename exp_spawn {}
interp alias {} spawn {} ::expectgrid::spawn spawn
interp alias {} exp_spawn {} ::expectgrid::spawn exp_spawn

proc ::expectgrid::spawn {name args} {
  variable flags
  variable stand_in

  set given {}
  set command $args
  while {[string match -* [lindex $command 0]]} {
    set flag [tcl::prefix match -error {} $flags [lindex $command 0]]
    if {$flag in {{} -leaveopen -open -pty}} {
      set command {}
      break
    }
    set words [expr {$flag eq "-ignore" ? 2 : 1}]
    lappend given $flag {*}[lrange $command 1 $words-1]
    set command [lrange $command $words end]
  }

  # With no program there is nothing to place on the grid, and a mistake is Expect's to report.
  if {![llength $command]} {
    tailcall ::expectgrid::real_spawn {*}$args
  }

  if {"-noecho" ni $given} {
    announce "$name [join $args]\r\n"
  }

  set channel [file tempfile started]
  try {
    set pid [uplevel 1 [list ::expectgrid::real_spawn -noecho {*}$given {*}$stand_in --started-file $started -- {*}$command]]
    set outcome [await $channel $pid]
  } finally {
    ::close $channel
    file delete $started
  }
  if {$outcome eq "STARTED"} {
    return $pid
  }

  catch {uplevel 1 {exp_close; exp_wait}}
  regexp {^(\S*) ?(.*)} $outcome -> reason message
  switch -- $reason {
    PROGRAM_NOT_FOUND {set code {POSIX ENOENT {no such file or directory}}}
    PROGRAM_NOT_EXECUTABLE {set code {POSIX EACCES {permission denied}}}
    default {set code [list EXPECTGRID $reason $message]}
  }
  return -code error -errorcode $code "couldn't execute \"[lindex $command 0]\": [lindex $code 2]"
}

# Shows and logs the command line wherever Expect's own spawn would.
proc ::expectgrid::announce {line} {
  if {[exp_log_user -info]} {
    exp_send_user -raw -- $line
  } elseif {[string match "-a *" [exp_log_file -info]]} {
    exp_send_log -- $line
  }
}

# Returns the line that the stand-in writes once its program runs or has failed to start.
proc ::expectgrid::await {channel pid} {
  set text ""
  while {![string match *\n $text]} {
    set alive [is_alive $pid]
    after 5
    seek $channel 0
    set text [read $channel]
    if {!$alive && $text eq ""} {
      return "INTERNAL expectgrid ended before it had started the program"
    }
  }
  return [string trimright $text \n]
}

proc ::expectgrid::is_alive {pid} {
  if {[catch {open /proc/$pid/stat} stat]} {
    return [expr {![catch {exec ps -o stat= -p $pid} state] && ![string match *Z* $state]}]
  }
  set state [read $stat]
  ::close $stat
  return [expr {![regexp {\) Z } $state]}]
}
