# Cisco NX-OS.
name: cisco_nxos
prompt: '(?<host>\w[\w.-]*)(\([\w.:/ -]+\))*[>#]'
setup: [terminal length 0, terminal width 511]
errors:
  - '(?i)^ *% ?(invalid|incomplete|ambiguous|unknown|bad|error|permission denied)\b'
  - '(?i)^(error:|syntax error while parsing|invalid (range|interface format|value))'
noise:
  - '^\d{4} \w{3} +\d+ [\d:.]+ \S+ (%\$ .* %\$ )?%[A-Z][A-Z0-9_-]*-[0-7]-[A-Z0-9_]+: '
log_commands: ['(?i)^\s*sh\w* +(log|tech|file|accounting)']
text_commands: ['^\s*banner +\w+ +(?<end>\S)']
help_key: '?'
help_escape: ctrl-v
modes:
  enable: {prompt: '[>#]$'}
  configure: {prompt: '\(config[^()]*\)#$', from: enable, enter: configure terminal, leave: end}
