# Starts a shell on the local grid, runs a command, and answers a question. It needs only bash and coreutils.
#
#   expectgrid job run examples/quickstart.yaml --var visitor=Ada
name: quickstart
command: [bash, --norc]
env: {LC_ALL: C, HISTFILE: ""}
vars:
  visitor: world
steps:
  # 'run' gives a command's own output and exit code, with no prompt to match.
  - run: df -P /
    parse: table
    save: disk
    quiet: true
  - print: "The root file system is {{ disk.rows[0].capacity }} full."

  # 'expect' waits for text, and may answer it.
  - sendline: read -r -p 'Your name? ' who && printf 'Hello, %s.\n' "$who"
  - expect:
      - {text: "\nYour name? ", sendline: "{{ visitor | raw }}", then: continue}
      - {regex: '^(?<greeting>Hello, .*)\n', line_mode: true}
    save: reply
  - print: "{{ reply.groups.greeting.value }}"

  - sendline: exit 0
  - wait
