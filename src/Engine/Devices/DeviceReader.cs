using System.Diagnostics;
using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Profiles;
using ExpectGrid.Engine.Sessions;

namespace ExpectGrid.Engine.Devices;

/// <summary>Reads what a device prints, without its noise and its pagers.</summary>
/// <param name="sender">Who the log names for the replies to pagers.</param>
internal sealed class DeviceReader(Device device, long start, string sender, bool keepsNoise = false)
{
    private readonly long _created = Stopwatch.GetTimestamp();

    /// <summary>The last line of the printout, if only noise came after it. The noise may have cut it short.</summary>
    private string? _interrupted;

    /// <summary>The same, while one empty line has followed, which may belong to further noise.</summary>
    private string? _interruptedBeforeBlank;

    public LineCursor Cursor { get; } = new(device.Session.Transcript, device.Session.Codec, start);

    public Printout Printout { get; } = new();

    /// <summary>The unfinished line, as of the last <see cref="Read"/>.</summary>
    public string Tail { get; private set; } = "";

    /// <summary>How long nothing has come. Zero if there is output to read.</summary>
    public TimeSpan Silence => Cursor.Offset < device.Session.Transcript.End
        ? TimeSpan.Zero : Stopwatch.GetElapsedTime(Math.Max(_created, device.Session.Transcript.LastOutput));

    /// <summary>The lines that have come since the last call. Each is in the printout by the time that it is returned.</summary>
    public IEnumerable<Line> Read()
    {
        for (var stop = device.Session.Transcript.End; Cursor.Offset < stop && Cursor.Advance();)
        {
            while (Cursor.NextLine() is { } line)
            {
                if (!TakeNoise(line))
                {
                    (_interrupted, _interruptedBeforeBlank) = (null, line.Text.Length == 0 ? _interrupted : null);
                    Printout.Add(line);
                    yield return line;
                }
            }
        }

        Printout.Truncated |= Cursor.Skipped;
        Tail = Cursor.Tail;
    }

    /// <summary>A prompt of this device that the output ends with, also if noise came in the middle of it or after it.</summary>
    public string? FamiliarPrompt() => device.Prompts.IsFamiliar(Tail) ? Tail
        : _interrupted is not null && device.Prompts.IsFamiliar(_interrupted + Tail) ? _interrupted + Tail : null;

    /// <summary>Ends the printout at a prompt, and takes out the lines that belong to it.</summary>
    public void Arrive(string prompt)
    {
        if (_interrupted is not null && Printout.Last is not null && (prompt == _interrupted + Tail || device.Prompts.IsFamiliar(_interrupted)))
        {
            Printout.RemoveLast();
        }

        while (Printout.Last is { } last && (string.IsNullOrWhiteSpace(last) || device.Profile.AbovePrompt.Any(above => above.IsMatch(last))))
        {
            Printout.RemoveLast();
        }

        device.Arrive(prompt, this);
    }

    /// <summary>Ends the printout where the output stopped short of a prompt.</summary>
    public void Stop()
    {
        if (Cursor.Rest() is { Text.Length: > 0 } rest)
        {
            Printout.Add(rest);
        }

        device.Session.Cursor.SkipTo(new(Cursor.Offset));
    }

    /// <summary>Asks for the next page, if the device waits at a pager.</summary>
    public async ValueTask<bool> TurnPageAsync(CancellationToken cancellation)
    {
        if (device.Profile.Pagers.FirstOrDefault(pager => pager.Prompt.IsMatch(Tail)) is not { } found)
        {
            return false;
        }

        Cursor.DropPager();
        Tail = "";
        await ReplyAsync(found, cancellation);
        return true;
    }

    public Task ReplyAsync(Question question, CancellationToken cancellation) => device.Session.ReplyAsync(new Input(question.Reply, question.Enter), sender, cancellation);

    /// <summary>Waits for more output, the deadline, or until the <see cref="Silence"/> has reached a length.</summary>
    public Task WaitAsync(Deadline deadline, TimeSpan? silence, CancellationToken cancellation) => deadline.WaitForOutputAsync(Cursor.Offset, cancellation, silence - Silence);

    private bool TakeNoise(Line line)
    {
        if (keepsNoise || device.Profile.Noise.IsEmpty)
        {
            return false;
        }

        var afterPrompt = device.Prompts.After(line.Text)?.TrimStart();
        if (!device.Profile.Noise.Any(noise => noise.IsMatch(afterPrompt ?? line.Text)))
        {
            return false;
        }

        if (afterPrompt is not null)
        {
            Printout.Add(line with { Text = device.Prompts.Current, Masked = null });
            _interrupted = device.Prompts.Current;
        }
        else if (Printout.Last == "")
        {
            // A device starts a new line for a message, whether or not it is at the start of one.
            Printout.RemoveLast();
            _interrupted = _interruptedBeforeBlank;
        }
        else
        {
            _interrupted = Printout.Last;
        }

        if (line.End > device.NotedTo)
        {
            device.NotedTo = line.End;
            device.Session.Note("noise", line.Shown);
        }

        return true;
    }
}
