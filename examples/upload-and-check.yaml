# Uploads a script, runs it, and acts on its exit code. The script travels with the job.
#
#   expectgrid job run examples/upload-and-check.yaml -i hosts --var folder=/var --var needed=2048
name: check free space
vars:
  folder: /
  needed: 100
steps:
  - run: mktemp
    save: script
    quiet: true
  - upload: {from: files/check-space.sh, to: "{{ script.output }}"}
  - run: sh {{ script.output }} {{ folder }} {{ needed }}
    allow: failure
    save: check
  - run: rm {{ script.output }}
  - when: check.exit_code == 3
    fail: "{{ folder }} has less than {{ needed }} MiB free."
  - when: check.exit_code != 0
    fail: "The check itself failed, with exit code {{ check.exit_code }}."
  - print: "{{ folder }} has room."
