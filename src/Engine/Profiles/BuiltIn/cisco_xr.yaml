# Cisco IOS XR.
name: cisco_xr
prompt: '(?<host>\w[\w.:/-]*)(\([\w.:/ -]+\))?#'
setup: [terminal length 0, terminal width 511, terminal exec prompt no-timestamp]
errors:
  - '(?i)^ *% ?(invalid|incomplete|ambiguous|unknown|bad|error|failed|this command is not authorized)\b'
  - '^Command authorization failed'
noise:
  - '^(RP|LC)/[\w/]+:\w{3} +\d+ .*%[A-Z][A-Z0-9_-]*-[0-7]-[A-Z0-9_]+ ?: '
log_commands: ['(?i)^\s*(do )?(sh\w* +(log|tech)|more )']
text_commands: ['^\s*banner +[\w-]+ +(?<end>\S)']
help_key: '?'
help_escape: ctrl-v
modes:
  enable: {prompt: '#$'}
  configure: {prompt: '\(config[^()]*\)#$', from: enable, enter: configure terminal, leave: end, commit: commit, discard: abort}
