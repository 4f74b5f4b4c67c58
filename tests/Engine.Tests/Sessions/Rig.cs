using System.Text;
using ExpectGrid.Engine.Commands;
using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Patterns;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Engine.Transports.Pty;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Tests.Sessions;

/// <summary>A session on a real program in a PTY, or one whose output the test prints itself, to choose the splits.</summary>
internal sealed class Rig : IAsyncDisposable
{
    private readonly PosixRunner _runner;

    public Rig(SessionOptions? options = null)
    {
        Session = new(Log, options ?? new());
        _runner = new(Session);
    }

    public MemoryLog Log { get; } = new();

    public TerminalSession Session { get; }

    public string Logged => Encoding.UTF8.GetString(Log.Bytes);

    public static Rig Spawn(string[] command, SessionOptions? options = null, params KeyValuePair<string, string>[] environment)
    {
        var rig = new Rig(options);
        rig.Session.Attach(PtyTransport.Start([Needs.Program(command[0]), .. command[1..]], environment, Path.GetTempPath(), size: rig.Session.Options.Size));
        return rig;
    }

    public static Rig Script(string script, SessionOptions? options = null) => Spawn(["bash", "-c", script], options);

    /// <summary>A wait that a busy machine cannot fail.</summary>
    public static Wait Patient(params Case[] cases) => new(cases) { Timeout = Eventually.Limit };

    public Rig Print(string text) => Print(Encoding.UTF8.GetBytes(text));

    public Rig Print(byte[] bytes)
    {
        Session.Transcript.Append(bytes);
        return this;
    }

    public Rig End()
    {
        Session.End(new(0));
        return this;
    }

    public Task<WaitResult> ExpectAsync(Wait wait) => Session.ExpectAsync(wait, CancellationToken.None);

    public Task<WaitResult> ExpectAsync(Pattern pattern, View view = View.Text) => ExpectAsync(Patient(new Case(pattern)) with { View = view });

    /// <summary>Waits for text, and fails the test if it does not come.</summary>
    public async Task<WaitResult> SeeAsync(string text)
    {
        var result = await ExpectAsync(Pattern.Text(text));
        Assert.True(result.Outcome == Outcome.Matched, $"{result.Outcome} before \"{text}\": {result.Tail}");
        return result;
    }

    /// <summary>Looks once.</summary>
    public Task<WaitResult> LookAsync(Pattern pattern, View view = View.Text) => ExpectAsync(Wait.For(pattern) with { Timeout = TimeSpan.Zero, View = view });

    public Task<WaitResult> EofAsync() => ExpectAsync(Patient(new Case(null, Outcome.Eof)));

    public Task<int> SendAsync(Input input) => Session.SendAsync(input, "test", CancellationToken.None);

    public Task<int> SendLineAsync(string line) => SendAsync(new(line, Line: true));

    public Task<CommandResult> RunAsync(Command command, CancellationToken cancellation = default) => Session.RunAsync(_runner, command, cancellation);

    public Task<CommandResult> RunAsync(string command) => RunAsync(new Command(command) { Timeout = Eventually.Limit });

    public async ValueTask DisposeAsync() => await Session.CloseAsync(TimeSpan.Zero);
}
