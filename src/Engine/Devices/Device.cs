using ExpectGrid.Engine.Profiles;
using ExpectGrid.Engine.Sessions;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Devices;

/// <summary>What is known of the command line in one session. Only the holder of the session's turn uses it.</summary>
internal sealed class Device(TerminalSession session, Profile profile, Credentials credentials)
{
    private const int LongestQuote = 160;

    public TerminalSession Session => session;

    public Profile Profile => profile;

    public Credentials Credentials => credentials;

    public KnownPrompts Prompts { get; } = new(profile);

    public Mode? Mode => profile.ModeOf(Prompts.Current);

    /// <summary>Whether the last command was echoed. Null before the first.</summary>
    public bool? Echoes { get; set; }

    /// <summary>Where the last prompt was, and how many inputs had been sent by then.</summary>
    public (long LineStart, long End, long Inputs) LastPrompt { get; private set; }

    /// <summary>Noise up to this offset has its event.</summary>
    public long NotedTo { get; set; }

    /// <summary>Takes a line for the prompt, and consumes the output that the reader has seen.</summary>
    public void Arrive(string prompt, DeviceReader reader)
    {
        Prompts.Learn(prompt);
        LastPrompt = (reader.Cursor.LineStart, reader.Cursor.Offset, session.Writer.Count);
        session.Cursor.SkipTo(new(reader.Cursor.Offset));
    }

    /// <summary>The end of the output, in quotes, for a message.</summary>
    public string QuoteTail() => Quote(session.Reader.ReadTail(0, session.Transcript.End, View.Text, LongestQuote));

    public string Quote(string text)
    {
        var shown = session.Secrets.Redact(text).Trim();
        return $"\"{Overwrites.Visible(shown.Length > LongestQuote ? shown[..LongestQuote] + "..." : shown)}\"";
    }
}

/// <summary>What a login may type. An empty value was not given.</summary>
/// <param name="Authenticated">The transport has logged in already, as SSH does.</param>
internal sealed record Credentials(string User = "", string Password = "", string EnablePassword = "", bool Authenticated = false)
{
    public override string ToString() => User;
}
