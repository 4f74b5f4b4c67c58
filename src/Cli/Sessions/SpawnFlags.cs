using System.CommandLine;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Cli.Sessions;

/// <summary>What to start, and how: the arguments of each verb that spawns.</summary>
internal sealed class SpawnFlags
{
    private readonly Argument<string[]> _target = new("TARGET")
    {
        Description = "'-- PROGRAM ARGS..', or a URL: ssh://[user@]host[:port] [-- COMMAND], telnet://host[:port], tcp://host:port, serial:///dev/NAME?baud=N.",
    };

    private readonly Option<string?> _name = Flags.Text("--name", "N", "A name that works wherever the id does.");
    private readonly Option<string[]> _labels = Flags.Texts("--label", "K=V", "A label to find the session by. May be repeated.");
    private readonly Option<string?> _profile = Flags.Text("--profile", "P", "How 'run' talks to the far end: a built-in profile or a YAML file. Default: posix for programs and SSH.");
    private readonly Option<long?> _cols = Flags.Number("--cols", "C", "The terminal's width. Default: 160.", 1, 2000);
    private readonly Option<long?> _rows = Flags.Number("--rows", "R", "The terminal's height. Default: 48.", 1, 2000);
    private readonly Option<string?> _term = Flags.Text("--term", "TYPE", "The terminal's type. Default: xterm-256color.");
    private readonly Option<string?> _encoding = Flags.Text("--encoding", "NAME", "The far end's encoding. Default: utf-8.");
    private readonly Option<string[]> _env = Flags.Texts("--env", "K=V", "An environment variable for the program. May be repeated.");
    private readonly Option<bool> _cleanEnv = Flags.Switch("--clean-env", "Do not pass this environment to a program on the local grid.");
    private readonly Option<string?> _folder = Flags.Text("--cwd", "DIR", "The program's working folder. Default: this one on the local grid.");
    private readonly Option<string?> _pool = Flags.Text("--pool", "P", "The pool of workers to run in.");
    private readonly Option<TimeSpan?> _idle = Flags.Duration("--close-after-idle", "Close after no input, output or client for this long, or 'none'. Default: 24h.");
    private readonly Option<TimeSpan?> _connectTimeout = Flags.Duration("--connect-timeout", "How long connecting and logging in may take. Default: 30s.");
    private readonly Option<TimeSpan?> _pace = Flags.Duration("--pace", "Pause this long after each byte of input.");
    private readonly Option<bool> _recordInput = Flags.Switch("--record-input", "Keep typed input in the log's events.");
    private readonly Option<string[]> _masks = Flags.Texts("--mask-env", "VAR", "Mask this environment variable's value in all output. May be repeated.");
    private readonly Option<string?> _requestId = Flags.RequestId();
    private readonly Connecting.LoginFlags _login = new();

    public void AddTo(Command command)
    {
        command.Add(_target);
        Option[] options = [_name, _labels, _profile, _cols, _rows, _term, _encoding, _env, _cleanEnv, _folder, _pool, _idle, _connectTimeout, _pace, _recordInput, _masks, _requestId];
        Array.ForEach(options, command.Add);
        _login.AddTo(command);
    }

    /// <summary>The URL is empty for a program.</summary>
    public (string Url, string[] Command) Target(Invocation call, string? otherwise = null) => call.Get(_target) switch
    {
        [var url, .. var command] when url.Contains("://", StringComparison.Ordinal) => (url, command),
        [_, ..] command => ("", command),
        _ when otherwise is not null => ("", [otherwise]),
        _ => throw call.Usage("Name what to start: '-- PROGRAM ARGS..', or a URL such as ssh://user@host."),
    };

    public SpawnOptions Options(Invocation call) => _login.Apply(call, new()
    {
        Name = call.Get(_name),
        Labels = call.Pairs(_labels),
        Profile = call.Get(_profile) is { } profile ? ProfileOf(profile) : null,
        Cols = (int?)call.Get(_cols),
        Rows = (int?)call.Get(_rows),
        Term = call.Get(_term),
        Encoding = call.Get(_encoding),
        Env = call.Pairs(_env),
        InheritEnv = !call.Get(_cleanEnv),
        WorkingDirectory = call.Get(_folder),
        Pool = call.Get(_pool),
        CloseAfterIdle = call.Get(_idle),
        ConnectTimeout = call.Get(_connectTimeout),
        Pace = PaceOf(call.Get(_pace)),
        RecordInput = call.Get(_recordInput),
        Secrets = [.. (call.Get(_masks) ?? []).Select(Secret.FromEnvironment)],
        RequestId = call.Get(_requestId),
    });

    /// <summary>A built-in profile's name, or a file's full path.</summary>
    public string? ProfileName(Invocation call) => call.Get(_profile) is { } profile && IsProfileFile(profile) ? Path.GetFullPath(profile) : call.Get(_profile);

    /// <summary>The word 'none' is no pause.</summary>
    public static Pace? PaceOf(TimeSpan? pause) => pause is { } delay ? new(delay < TimeSpan.Zero ? TimeSpan.Zero : delay) : null;

    public static bool IsProfileFile(string profile) => profile.AsSpan().ContainsAny('/', '\\', '.');

    private static Profile ProfileOf(string profile) => IsProfileFile(profile) ? Profile.FromYaml(TextFile.Read(profile), profile) : Profile.Named(profile);
}
