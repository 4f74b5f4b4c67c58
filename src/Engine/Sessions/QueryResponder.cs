using ExpectGrid.Engine.Logs;
using ExpectGrid.Engine.Screens;

namespace ExpectGrid.Engine.Sessions;

/// <summary>Answers a program's cursor and device queries, once, as a terminal would.</summary>
internal sealed class QueryResponder(SessionScreens screens, InputWriter writer)
{
    /// <summary>A program that asks and never reads gets no more answers than this.</summary>
    private const int MostUnwritten = 16;

    private readonly QueryScanner _scanner = new();
    private readonly Lock _lock = new();
    private MarkerWatch? _mute;
    private int _unwritten;

    /// <summary>
    /// Answers nothing up to a marker, or with null answers again. A shell may ask at its prompt when a command is
    /// already on its way, and the answer would then be that command's input.
    /// </summary>
    public void MuteUntil(byte[]? marker, long offset)
    {
        lock (_lock)
        {
            if (marker is not null || _mute is not null)
            {
                _mute = marker is null ? null : new(marker);
                screens.AnswerFrom(marker is null ? offset : long.MaxValue);
            }
        }
    }

    /// <summary>Looks at output before it is appended at <paramref name="offset"/>, and returns whether it needs an answer.</summary>
    public bool Asks(ReadOnlySpan<byte> output, long offset)
    {
        lock (_lock)
        {
            for (; _mute is not null && !output.IsEmpty; output = output[1..])
            {
                offset++;
                if (_mute.EndsWith(output[0]))
                {
                    MuteUntil(null, offset);
                }
            }
        }

        var asks = false;
        for (; _scanner.Scan(output) is var end and >= 0; output = output[end..])
        {
            asks = true;
        }

        return asks;
    }

    public async Task AnswerAsync()
    {
        var answers = screens.TakeAnswers();
        if (Interlocked.Increment(ref _unwritten) <= MostUnwritten)
        {
            await writer.AnswerAsync(answers);
        }

        Interlocked.Decrement(ref _unwritten);
    }
}
