# Changes the login user's password on each host: first on one, then on a tenth, then on the rest.
#
#   expectgrid job run examples/change-password.yaml -i hosts --password-env OLD --secret-env new=NEW --waves 1,10% --max-failures 1
name: change password
steps:
  - run: LC_ALL=C passwd
    answers:
      - {regex: '(current|old)[^\n]*password: *$', ignore_case: true, sendline: "{{ secrets.password }}"}
      - {regex: 'new[^\n]*password: *$', ignore_case: true, sendline: "{{ secrets.new }}"}
