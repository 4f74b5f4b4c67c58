using ExpectGrid.Grid.Tests.Client;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Terminals;

/// <summary>Each script runs twice: in Expect by itself, and through <c>expectgrid script</c>.</summary>
public sealed class ScriptTests(SharedGrid grid) : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_login_script_gives_the_same_output_and_exit_code_and_leaves_a_log()
    {
        var result = await CompareAsync("login.exp", """
            #!/usr/bin/expect -f
            set timeout 80
            puts "[file tail $argv0] $argc $argv [array names env EXPECTGRID_PRE*]"
            set env(GREETING) welcome
            cd /usr
            spawn sh -c {printf 'login: '; read user; stty -echo; printf 'Password: '; read word; echo "$GREETING $user to $PWD, ${#word}"; exit 3}
            expect {
              "login: " {send "[lindex $argv 0]\r"; exp_continue}
              "Password: " {send "hunter22\r"; exp_continue}
              -re {to (\S+),} {set place $expect_out(1,string)}
            }
            expect eof
            puts $place
            exit [lindex [wait] 3]
            """, "joe é", "--json", "-d");

        Assert.Contains("welcome joe é to /usr, 8", result.Exits(3).Output, StringComparison.Ordinal);
        var session = await grid.Client.ListSessionsAsync(new() { Labels = new Dictionary<string, string> { ["script"] = "login.exp" } }).SingleAsync();
        Assert.Equal("login: joe é\r\nPassword: welcome joe é to /usr, 8\r\n", await grid.Client.Session(session.Id).ReadOutputAsync());
    }

    [Fact]
    public async Task Spawn_ids_keep_their_scope_and_a_send_straight_after_spawn_is_echoed_once()
    {
        var result = await CompareAsync("two.exp", """
            set timeout 80
            proc start {args} {exp_spawn -noe {*}$args; return $spawn_id}
            set upper [start tr a-z A-Z]
            puts [info exists spawn_id]
            log_file -noappend transcript
            set stty_init -echo
            set pid [exp_spawn -ignore USR1 -nottycopy cat]
            send -i $upper "one\r"
            send -i $upper "\x04"
            expect -i $upper eof
            send "two\r"
            expect "two\r\n"
            exec kill -TERM $pid
            expect eof
            puts [lrange [wait] 2 5]
            log_file
            puts [exec cat transcript]
            """);

        Assert.Contains("CHILDKILLED SIGTERM", result.Exits(0).Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_missing_program_and_a_wrong_flag_are_the_same_tcl_errors()
    {
        var result = await CompareAsync("errors.exp", """
            puts [catch {spawn -bogus cat} message]:$message
            log_user 0
            spawn -open [open "|echo piped"]
            expect piped {puts opened}
            spawn no-such-program
            """);

        Assert.StartsWith("couldn't execute \"no-such-program\": no such file or directory", result.Exits(1).Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Interact_hands_the_program_to_the_person()
    {
        Needs.Program("expect");
        _folder.Write("hand.exp", """
            set timeout 80
            spawn -noecho sh -c {printf 'Code: '; read a; stty size; printf 'Yours: '; read b; echo "<$a $b>"; exit 4}
            expect "Code: " {send "42\r"}
            interact
            exit [lindex [wait] 3]
            """);
        await using var terminal = await grid.OpenTerminalAsync("exec expectgrid script hand.exp", _folder.Path);

        await terminal.SeesAsync("20 90\nYours: ");
        await terminal.SendLineAsync("mine");

        await terminal.SeesAsync("<42 mine>");
        Assert.Equal(4, (await terminal.EndsAsync()).ExitCode);
    }

    [Fact]
    public async Task Without_expect_it_says_what_to_install()
    {
        var start = grid.Command(TestGrid.Program, "script", _folder.Write("any.exp", "exit"));
        start.Environment["PATH"] = _folder.Path;

        (await ChildProcess.RunAsync(start)).Refuses("Install Expect");
    }

    private async Task<ProcessResult> CompareAsync(string name, string script, params string[] arguments)
    {
        _folder.Write(name, script);
        var itself = await RunAsync(Needs.Program("expect"), ["--", name, .. arguments]);
        var onTheGrid = await RunAsync(TestGrid.Program, ["script", name, .. arguments]);
        Assert.Equal(itself.Error, onTheGrid.Error);
        Assert.Equal(itself.Output, onTheGrid.Exits(itself.ExitCode).Output);
        return onTheGrid;
    }

    private Task<ProcessResult> RunAsync(string program, string[] arguments)
    {
        var start = grid.Command(program, arguments);
        start.WorkingDirectory = _folder.Path;
        start.Environment["LC_ALL"] = "C.UTF-8";
        return ChildProcess.RunAsync(start);
    }
}
