"""An SSH server that logs in by keyboard-interactive. See SshServer.StartInteractiveAsync."""
import os
import socket
import sys
import threading

import paramiko

port, host_key, methods, code = sys.argv[1:]
questions = [("Password: ", os.environ["PASSWORD"])] + ([("Verification code: ", code)] if code else [])


class Login(paramiko.ServerInterface):
    def __init__(self):
        self.answered = 0
        self.shell = threading.Event()

    def get_allowed_auths(self, username):
        return methods

    def check_auth_password(self, username, password):
        print("tried password", file=sys.stderr, flush=True)
        return paramiko.AUTH_SUCCESSFUL if password == questions[0][1] else paramiko.AUTH_FAILED

    def check_auth_interactive(self, username, submethods):
        return self.ask()

    def check_auth_interactive_response(self, responses):
        if self.answered == 0:
            print("tried keyboard-interactive", file=sys.stderr, flush=True)
        # A wrong answer gets the same question again, as on many routers.
        self.answered += responses == [questions[self.answered][1]]
        return paramiko.AUTH_SUCCESSFUL if self.answered == len(questions) else self.ask()

    def ask(self):
        return paramiko.InteractiveQuery("", "", (questions[self.answered][0], False))

    def check_channel_request(self, kind, chanid):
        return paramiko.OPEN_SUCCEEDED

    def check_channel_pty_request(self, *request):
        return True

    def check_channel_shell_request(self, channel):
        self.shell.set()
        return True


def serve(connection):
    login = Login()
    transport = paramiko.Transport(connection)
    transport.add_server_key(paramiko.Ed25519Key(filename=host_key))
    transport.start_server(server=login)
    channel = transport.accept()
    if channel and login.shell.wait():
        channel.sendall(b"welcome\r\n")
        channel.recv(1)
        channel.close()


with socket.create_server(("127.0.0.1", int(port))) as listener:
    while True:
        threading.Thread(target=serve, args=(listener.accept()[0],), daemon=True).start()
