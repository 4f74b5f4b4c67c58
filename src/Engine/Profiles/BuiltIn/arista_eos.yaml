# Arista EOS.
name: arista_eos
prompt: '(?<host>\w[\w.-]*)(\([\w.:/, -]+\))*[>#]'
setup: [terminal length 0, terminal width 32767]
errors:
  - '(?i)^% ?(invalid|incomplete|ambiguous|unrecognized|unavailable|bad|error|authorization denied|cannot|not supported)\b'
noise:
  - '^\w{3} +\d+ [\d:.]+ \S+ [\w-]+: (\d+: )?%[A-Z][A-Z0-9_-]*-[0-7]-[A-Z0-9_]+: '
log_commands: ['(?i)^\s*(sh\w* +(log|tech|agent)|more )']
help_key: '?'
help_escape: ctrl-v
modes:
  user: {prompt: '>$'}
  enable: {prompt: '#$', from: user, enter: enable, leave: disable}
  configure: {prompt: '\(config[^()]*\)#$', from: enable, enter: configure terminal, leave: end}
