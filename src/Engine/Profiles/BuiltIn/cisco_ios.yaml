# Cisco IOS and IOS XE.
name: cisco_ios
prompt: '(?<host>\w[\w.:/@+-]*)(\([\w.:/ -]+\))*[>#]'
interrupt: [ctrl-c, ctrl-^]
login:
  questions:
    - {prompt: 'initial configuration dialog\? \[yes/no\]: *$', sendline: 'no'}
setup: [terminal length 0, terminal width 511]
errors:
  - '(?i)^ *% ?(invalid|incomplete|ambiguous|unknown|unrecognized|bad|error|access denied|authorization failed|cannot|failed|no password set)\b'
  - '(?i)^% .*\b(overlaps with|not (allowed|permitted|supported)|does not exist)\b'
  - '^(Command (rejected|authorization failed)|Bad mask)'
# Log messages, with or without a sequence number and a time.
noise:
  - '^(\d+: )?([*.]?\w[\w :.]*: )?%[A-Z][A-Z0-9_-]*-[0-7]-[A-Z0-9_]+: '
log_commands: ['(?i)^\s*(do )?(sh\w* +(log|tech)|more )']
text_commands: ['^\s*banner +[\w-]+ +(?<end>\^C|\S)']
help_key: '?'
help_escape: ctrl-v
modes:
  user: {prompt: '>$'}
  enable: {prompt: '#$', from: user, enter: enable, leave: disable}
  configure: {prompt: '\((?!boot\)|tcl\))[^()]+\)#$', from: enable, enter: configure terminal, leave: end}
