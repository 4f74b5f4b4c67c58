using ExpectGrid.Engine.Logs;
using ExpectGrid.Engine.Screens;
using ExpectGrid.Engine.Transports;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Sessions;

/// <param name="Offset">The end of the output that it shows.</param>
internal sealed record ScreenState(string[] Lines, TerminalSize Size, int CursorRow, int CursorCol, string Repaint, long Offset);

/// <summary>A session's screen, built from the log when it is first asked for and brought up to date at each use.</summary>
internal sealed class SessionScreens(ViewReader reader, TerminalSize size)
{
    /// <summary>A screen that is further behind than this starts afresh from the last part of the output.</summary>
    private const int MostReplayed = 4 << 20;

    private readonly Lock _lock = new();
    private readonly List<(long Offset, TerminalSize Size)> _sizes = [(0, size)];
    private Replay? _printed;
    private Replay? _masked;
    private long _answerFrom;
    private string _answers = "";

    public TerminalSize Size { get; private set; } = size;

    public void Resize(TerminalSize next, long offset)
    {
        lock (_lock)
        {
            _sizes.Add((offset, Size = next));
        }
    }

    /// <summary>The screen view as the far end printed it, and the end of the output that it shows.</summary>
    public (string Text, long Offset) Printed()
    {
        lock (_lock)
        {
            var replay = CatchUp();
            return (replay.Screen.Text(), replay.Position.Offset);
        }
    }

    /// <summary>The screen with secrets masked.</summary>
    public ScreenState Shown()
    {
        lock (_lock)
        {
            var replay = reader.Transcript.HasSecrets ? Advance(ref _masked, reader.Transcript.Log.End, masked: true) : CatchUp();
            var screen = replay.Screen;
            return new(screen.Lines(), screen.Size, screen.CursorRow, screen.CursorCol, screen.Repaint(), replay.Position.Offset);
        }
    }

    /// <summary>Whether the program has switched the cursor keys to their application form.</summary>
    public bool WantsApplicationKeys()
    {
        lock (_lock)
        {
            return CatchUp().Screen.ApplicationCursorKeys;
        }
    }

    /// <summary>Queries before this offset get no answer.</summary>
    public void AnswerFrom(long offset) => Volatile.Write(ref _answerFrom, offset);

    /// <summary>The answers to the queries that were printed since the last call.</summary>
    public string TakeAnswers()
    {
        lock (_lock)
        {
            CatchUp();
            (var answers, _answers) = (_answers, "");
            return answers;
        }
    }

    private Replay CatchUp()
    {
        var end = reader.Transcript.End;
        Advance(ref _printed, Math.Min(end, Volatile.Read(ref _answerFrom)), masked: false).Screen.TakeAnswers();
        var replay = Advance(ref _printed, end, masked: false);
        _answers += replay.Screen.TakeAnswers();
        return replay;
    }

    private Replay Advance(ref Replay? replay, long stop, bool masked)
    {
        var oldest = Math.Max(reader.Transcript.End - MostReplayed, reader.Transcript.Log.Start);
        if (replay is null || replay.Position.Offset < oldest)
        {
            replay = new(new(_sizes[0].Size)) { Position = new(Math.Max(0, oldest)) };
        }

        for (; replay.Sizes < _sizes.Count && _sizes[replay.Sizes].Offset <= stop; replay.Sizes++)
        {
            Feed(replay, _sizes[replay.Sizes].Offset, masked);
            replay.Screen.Resize(_sizes[replay.Sizes].Size);
        }

        Feed(replay, stop, masked);
        return replay;
    }

    private void Feed(Replay replay, long stop, bool masked)
    {
        Span<char> text = stackalloc char[8192];
        while (reader.Read(ref replay.Position, stop, text, View.Raw, masked) is var count and > 0)
        {
            replay.Screen.Feed(text[..count]);
        }
    }

    private sealed class Replay(Screen screen)
    {
        public ReadPosition Position;

        /// <summary>How many of the session's sizes it has taken.</summary>
        public int Sizes = 1;

        public Screen Screen => screen;
    }
}
