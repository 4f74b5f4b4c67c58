# bash, dash, zsh, ash and their kin. The prompt serves only to tell when a login is done.
name: posix
shell: posix
prompt: '(?!#.*\S).*[$#%>❯»λ]|➜ .*'
