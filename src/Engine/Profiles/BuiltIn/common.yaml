# What every profile starts from.
login:
  user_prompt: '(?i)^(?!\s*last )(.*\W)?(user ?name|login( name| as)?|user( ?id)?) ?: *$'
  password_prompt: '(?i)\bpass(word|code)( for [^:]+)? ?: *$'
  refusals:
    - '(?i)^\W*(error: )?(login (incorrect|invalid|failed)|(local )?authentication fail(ed|ure)?|access denied|bad (passwords?|secrets?))\W*$'
    - '(?i)^\W*(error: )?(permission denied, please|(invalid|incorrect|wrong) (user ?name|password|login)|(the )?user ?name or password)'
    # A forced change of password is for a person to make.
    - '(?i)\b(new|old|current)\b.*password ?: *$'
  questions:
    - {prompt: '(?i)\bpress (any key|<?(return|enter)>?) to (continue|get started|activate)[\w .!]*$', sendline: ''}
pagers:
  - '(?i)<?-+ ?\(?more( \d+%)?\)? ?-+>?( ?\(\d+%\))?'
  - '(?i)-+ ?more ?-+,? (or \(q\)uit|next page: space.*control-c)'
  - '(?i)more: <space>, +quit: .*<return>'
  - '(?i)press any key to continue \(q to quit\)'
