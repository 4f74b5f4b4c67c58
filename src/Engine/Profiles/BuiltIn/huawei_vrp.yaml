# Huawei VRP.
name: huawei_vrp
prompt: '(HRP_[A-Z])?(<(?<host>\w[\w.:/@-]*)>|\[[~*]?(?!(?i:y/n|ok)\])(?<host>\w[\w.:/@-]*)\])'
login:
  questions:
    - {prompt: '(?i)change (now|the password)\? ?\[Y/N\]:? *$', sendline: 'N'}
setup: [screen-length 0 temporary]
errors:
  - '^ *Error: ?\S'
noise:
  - '^\w{3} +\d+ \d{4} [\d:.+-]+ \S+ %%\d\d\w+/[0-7]/'
log_commands: ['(?i)^\s*(dis\w* +(log|trap|diag)|more )']
help_key: '?'
modes:
  user: {prompt: '>$'}
  # A star in the prompt marks changes that wait for a commit, on the versions that have one.
  configure:
    prompt: '\]$'
    from: user
    enter: system-view
    leave: return
    uncommitted: '\[\*'
    commit: commit
    discard: clear configuration candidate
