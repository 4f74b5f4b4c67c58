"""Holds the named dialogue with a program itself and through the grid, and prints what pexpect saw of each."""
import io
import json
import os
import signal
import sys

import pexpect


def every_byte(spawn):
    octal = "".join(f"\\{byte:03o}" for byte in range(256))
    child = spawn(f"stty raw -echo; printf '{octal}ready'; head -c 256 | od -An -tx1; exit 42")
    child.expect("ready")
    child.send(bytes(range(256)))
    return child


def password_and_size(spawn):
    child = spawn(
        'echo $TERM; stty size; printf "Name: "; read a; stty -echo; printf "Password: "; read b; stty size; echo "$a ${#b}"',
        dimensions=(30, 100))
    child.expect("Name: ")
    child.sendline("joe")
    child.expect("Password: ")
    child.setwinsize(40, 120)
    child.sendline("secret")
    return child


def no_echo(spawn):
    child = spawn("echo ready; tr a-z A-Z", echo=False)
    child.expect("ready")
    child.sendline("quiet")
    child.sendeof()
    return child


def typed_at_once(spawn):
    child = spawn("sleep 0.2; tr a-z A-Z")
    child.delaybeforesend = None
    child.sendline("early")
    child.sendeof()
    return child


def ctrl_c(spawn):
    child = spawn("echo ready; exec sleep 600")
    child.expect("ready")
    child.sendintr()
    return child


def signals(spawn):
    child = spawn("trap 'echo caught' USR1; echo ready; while :; do sleep 0.05; done")
    child.expect("ready")
    child.kill(signal.SIGUSR1)
    child.expect("caught\r\n")
    child.kill(signal.SIGTERM)
    return child


def query(spawn):
    child = spawn(r"stty raw -echo; printf '\033[6n'; head -c 6 | od -An -c")
    child.expect_exact("\x1b[6n")
    child.send("\x1b[9;9R")
    return child


def hang_up(spawn):
    child = spawn("echo ready; exec sleep 600")
    child.expect("ready")
    child.ptyproc.fileobj.close()
    child.wait()
    return child


def hold(name, prefix):
    seen = io.BytesIO()

    def spawn(script, **options):
        words = [*prefix, "sh", "-c", script]
        child = pexpect.spawn(words[0], words[1:], timeout=80, **options)
        child.logfile_read = seen
        return child

    child = globals()[name](spawn)
    if not child.ptyproc.fileobj.closed:
        child.expect(pexpect.EOF)
        child.wait()
    return {"bytes": seen.getvalue().decode("latin-1"), "exit": child.exitstatus, "signal": child.signalstatus}


# A test run in a shell's background ignores SIGINT, one under nohup ignores SIGHUP, and pexpect would pass that on.
for ignored in (signal.SIGINT, signal.SIGHUP):
    signal.signal(ignored, signal.SIG_DFL)
os.environ["TERM"] = "vt220"
dialogue = sys.argv[1]
print(json.dumps([hold(dialogue, []), hold(dialogue, ["expectgrid", "spawn", "--attach", "--name", f"pexpect-{dialogue}", "--"])]))
