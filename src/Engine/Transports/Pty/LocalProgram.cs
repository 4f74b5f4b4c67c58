using ExpectGrid.Engine.Transports.Unix;
using Porta.Pty;

namespace ExpectGrid.Engine.Transports.Pty;

/// <summary>A command that is checked and ready to start: its file, its folder and its whole environment.</summary>
internal sealed class LocalProgram
{
    private const string DefaultPath = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
    private readonly IReadOnlyList<string> _command;
    private readonly Dictionary<string, string> _environment;
    private readonly string _folder;
    private readonly string _file;

    public LocalProgram(IReadOnlyList<string> command, IEnumerable<KeyValuePair<string, string>> environment, string? folder, string term)
    {
        if (command.Count == 0 || command[0].Length == 0)
        {
            throw Invalid("There is no program to start. Give a command or a URL.");
        }

        var home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile) is { Length: > 0 } found ? found : "/";
        _command = command;
        _environment = new()
        {
            ["PATH"] = Environment.GetEnvironmentVariable("PATH") ?? DefaultPath,
            ["HOME"] = home,
            ["USER"] = Environment.UserName,
            ["LOGNAME"] = Environment.UserName,
            ["LANG"] = "C.UTF-8",
            ["TERM"] = term,
        };
        foreach (var (name, value) in environment)
        {
            _environment[name] = name.Length > 0 && !name.Contains('=')
                ? value
                : throw Invalid("The name of an environment variable is empty or has an '=' in it.");
        }

        if (command.Concat(_environment.Keys).Concat(_environment.Values).Append(folder ?? "").Any(text => text.Contains('\0')))
        {
            throw Invalid("A program's arguments, environment and folder cannot hold a NUL character.");
        }

        _folder = CheckFolder(string.IsNullOrEmpty(folder) ? home : Path.GetFullPath(folder, home));

        // On Windows the library searches, as it knows the extensions.
        _file = OperatingSystem.IsWindows() ? command[0] : FindFile(command[0]);
    }

    /// <summary>For the portable terminal, which would report a program that cannot start as one that has ended.</summary>
    public PtyOptions ToPortable(TerminalSize size)
    {
        var options = new PtyOptions { App = _file, CommandLine = [.. _command.Skip(1)], Cwd = _folder, Cols = size.Cols, Rows = size.Rows, Environment = _environment };
        if (OperatingSystem.IsWindows())
        {
            return options;
        }

        Check(Directory.Exists(_file) || Libc.access(_file, Libc.X_OK) != 0 ? Libc.EACCES : 0);
        if (_file.Contains('='))
        {
            throw Invalid($"The portable terminal cannot start {_file}, whose path has an '=' in it. Start it with sh -c.");
        }

        // The library only adds to the worker's own environment. Names may go on a command line, where values must not.
        var unwanted = Environment.GetEnvironmentVariables().Keys.Cast<string>().Union(["PWD", "OLDPWD", "SHLVL", "_"]).Where(name => _environment.GetValueOrDefault(name) is null or "");

        // It also leaves output processing off, so that a line end would not return the cursor.
        const string launcher = """/bin/stty opost onlcr; exec /usr/bin/env "$@" """;
        (options.App, options.CommandLine) = ("/bin/sh", ["-c", launcher, "sh", .. unwanted.SelectMany(name => (string[])["-u", name]), _file, .. options.CommandLine]);
        return options;
    }

    /// <summary>Starts the program as the leader of a new process session, with the named terminal as its only descriptors.</summary>
    public unsafe ProcessHandle Start(byte* terminal)
    {
        const short defaultSignals = 4, maskSignals = 8, newSession = 0x80;
        const int signalSetBytes = 128;
        var actions = stackalloc long[32];
        var attributes = stackalloc long[64];
        var none = stackalloc byte[signalSetBytes];
        var all = stackalloc byte[signalSetBytes];

        // Not sigfillset: it leaves out glibc's own two signals, which the child would then ignore.
        new Span<byte>(all, signalSetBytes).Fill(0xff);
        Check(Libc.posix_spawn_file_actions_init(actions));
        Check(Libc.posix_spawnattr_init(attributes));
        try
        {
            Check(Libc.posix_spawnattr_setflags(attributes, defaultSignals | maskSignals | newSession));
            Check(Libc.posix_spawnattr_setsigdefault(attributes, all));
            Check(Libc.posix_spawnattr_setsigmask(attributes, none));

            // The first terminal that a session's leader opens becomes its controlling terminal.
            Check(Libc.posix_spawn_file_actions_addopen(actions, 0, terminal, Libc.O_RDWR, 0));
            Check(Libc.posix_spawn_file_actions_adddup2(actions, 0, 1));
            Check(Libc.posix_spawn_file_actions_adddup2(actions, 0, 2));
            Check(Libc.posix_spawn_file_actions_addclosefrom_np(actions, 3));
            Check(Libc.posix_spawn_file_actions_addchdir_np(actions, _folder));
            Check(Libc.posix_spawn(out var pid, _file, actions, attributes, [.. _command, null], [.. _environment.Select(v => $"{v.Key}={v.Value}"), null]));
            return ProcessHandle.Open(pid) ?? throw Abandon(pid, Libc.Errno);
        }
        finally
        {
            _ = Libc.posix_spawnattr_destroy(attributes);
            _ = Libc.posix_spawn_file_actions_destroy(actions);
        }
    }

    private static EngineException Invalid(string message) => new(Fault.InvalidArgument, "INVALID_REQUEST", message);

    private static string CheckFolder(string folder)
    {
        if (!OperatingSystem.IsWindows() && Libc.access(folder, Libc.X_OK) != 0 && Libc.Errno == Libc.EACCES && !File.Exists(folder))
        {
            throw new EngineException(Fault.PermissionDenied, "FOLDER_NOT_ACCESSIBLE",
                $"The user {Environment.UserName} may not enter the working folder {folder}. Choose another, or change its permissions.");
        }

        return Directory.Exists(folder)
            ? folder
            : throw new EngineException(Fault.NotFound, "FOLDER_NOT_FOUND", $"The working folder {folder} does not exist on the worker. Create it, or choose another.");
    }

    private string FindFile(string name)
    {
        var path = _environment["PATH"];
        var isPath = name.Contains('/');
        var files = (isPath ? [""] : path.Split(':')).Select(folder => Path.Combine(_folder, folder, name)).Where(isPath ? Path.Exists : File.Exists).ToList();
        var remedy = name.Contains(' ') ? "Give the program and each argument separately, or use sh -c." : "Check the name, or install it.";
        return files.Find(file => Libc.access(file, Libc.X_OK) == 0) ?? files.FirstOrDefault()
            ?? throw new EngineException(Fault.NotFound, "PROGRAM_NOT_FOUND",
                isPath ? $"The program '{name}' does not exist (the working folder is {_folder}). {remedy}" : $"The program '{name}' is not on PATH ({path}). {remedy}");
    }

    private unsafe EngineException Abandon(int pid, int errno)
    {
        const int byPid = 1, exits = 4;
        var info = stackalloc int[32];
        _ = Libc.kill(-pid, Signals.Kill);
        _ = Libc.waitid(byPid, pid, info, exits);
        return Failure(errno);
    }

    private void Check(int errno)
    {
        if (errno != 0)
        {
            throw Failure(errno);
        }
    }

    private EngineException Failure(int errno) => errno switch
    {
        Libc.ENOENT => new(Fault.NotFound, "PROGRAM_NOT_FOUND",
            $"The interpreter or loader that {_file} names does not exist. Check its #! line, also for a Windows line ending."),
        Libc.EACCES or Libc.EPERM => new(Fault.PermissionDenied, "PROGRAM_NOT_EXECUTABLE",
            Directory.Exists(_file) ? $"{_file} is a folder, not a program." : $"The user {Environment.UserName} may not run {_file}. Make it executable with chmod +x."),
        Libc.ENOEXEC => new(Fault.FailedPrecondition, "PROGRAM_NOT_EXECUTABLE",
            $"{_file} is not a program for this machine. A script needs a first line such as #!/bin/sh."),
        Libc.E2BIG => new(Fault.InvalidArgument, "REQUEST_TOO_LARGE",
            "The arguments and environment are too large for the kernel, which takes 128 KiB for each. Pass the data in a file."),
        Libc.EAGAIN or Libc.ENOMEM or Libc.EMFILE or Libc.ENFILE => new(Fault.ResourceExhausted, "OUT_OF_RESOURCES",
            $"The worker cannot start {_file}: {Libc.Describe(errno)}. Close some sessions, or raise its limits on processes, open files and memory."),
        _ => new(Fault.FailedPrecondition, "SPAWN_FAILED", $"The worker cannot start {_file}: {Libc.Describe(errno)}."),
    };
}
