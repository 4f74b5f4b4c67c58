using System.Collections.Immutable;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Logs;

/// <summary>The secrets that a session knows, and the rule for where each is masked.</summary>
internal sealed class SessionSecrets(Transcript transcript, TextCodec codec)
{
    /// <summary>A shorter secret, such as "admin", would damage prompts and backups if it were masked everywhere.</summary>
    private const int ShortestMaskedEverywhere = 8;

    private ImmutableHashSet<string> _known = [];
    private ImmutableHashSet<string> _unquoted = [];

    /// <summary>Masks a value in all later output, if it is long enough.</summary>
    public void Add(string value)
    {
        ImmutableInterlocked.Update(ref _unquoted, set => set.Union(Lines(value).Select(line => Unquoted(line) is { Length: > 0 } bare ? bare : line)));
        foreach (var line in Lines(value).Where(line => line.Length >= ShortestMaskedEverywhere))
        {
            ImmutableInterlocked.Update(ref _known, set => set.Add(line));
            transcript.Mask(masker => masker.Add(codec.Encode(line)));
        }
    }

    /// <summary>Call just before a value is typed. A short one is masked in its echo.</summary>
    public void AddTyped(string value)
    {
        Add(value);
        if (Lines(value) is [{ Length: < ShortestMaskedEverywhere } line])
        {
            transcript.Mask(masker => masker.AddEcho(codec.Encode(line)));
        }
    }

    /// <summary>Masks secrets in text that did not come from the output, such as a pattern or an error.</summary>
    public string Redact(string text) => _known.IsEmpty ? text : Redact(text, _known);

    public static string Redact(string text, IEnumerable<string> secrets) => secrets
        .Where(secret => secret.Length >= ShortestMaskedEverywhere).OrderByDescending(secret => secret.Length)
        .Aggregate(text, (rest, secret) => rest.Replace(secret, new string('*', secret.Length), StringComparison.Ordinal));

    /// <summary>Whether a command holds a secret of any length, however it is quoted.</summary>
    public bool AppearIn(string text)
    {
        var bare = _unquoted.IsEmpty ? "" : Unquoted(text);
        return _unquoted.Any(secret => bare.Contains(secret, StringComparison.Ordinal) || text.Contains(secret, StringComparison.Ordinal));
    }

    private static string Unquoted(string text) => string.Concat(text.Split('\'', '"', '\\'));

    // A terminal changes line ends, so a secret of several lines is masked line by line.
    private static string[] Lines(string value) => value.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries);
}
