using System.Collections.Concurrent;
using System.Text;
using System.Text.RegularExpressions;
using ExpectGrid.Engine.Views;

namespace ExpectGrid.Engine.Patterns;

/// <summary>A part of a text, in UTF-16 units.</summary>
internal readonly record struct Hit(int Index, int Length)
{
    public int End => Index + Length;

    /// <summary>Widened so that it cuts no surrogate pair, which a regex's dot can do.</summary>
    public Hit OfWholeCharacters(ReadOnlySpan<char> text)
    {
        var start = Index > 0 && Index < text.Length && char.IsLowSurrogate(text[Index]) ? Index - 1 : Index;
        return new(start, (End < text.Length && char.IsLowSurrogate(text[End]) ? End + 1 : End) - start);
    }
}

internal sealed record GroupHit(int Number, string Name, Hit Place);

/// <summary>A pattern that is ready to search with. Shared between sessions.</summary>
internal sealed class CompiledPattern
{
    private const int MostBytes = 16 * 1024;
    private const int MostCached = 1024;
    private static readonly ConcurrentDictionary<(Pattern, bool), CompiledPattern> Cache = new();

    private readonly GuardedRegex? _regex;
    private readonly Lazy<GuardedRegex>? _anchored;

    private CompiledPattern(Pattern pattern, bool raw)
    {
        if (pattern.Source.Length == 0)
        {
            throw pattern.Broken("it is empty. Give the text to wait for, or the glob * for whatever is unread.");
        }

        if (Encoding.UTF8.GetByteCount(pattern.Source) > MostBytes)
        {
            throw new EngineException(Fault.InvalidArgument, "REQUEST_TOO_LARGE", $"The {pattern} is larger than 16 KiB. Wait for a shorter part of it.");
        }

        Pattern = pattern;
        if (pattern.Kind != PatternKind.Text)
        {
            var translated = Shape = RegexTranslator.Translate(pattern, raw);
            _regex = new(pattern, translated.Regex, translated.Options);
            _anchored = new(() => new(pattern, $@"\A(?:{translated.Regex})", translated.Options));
        }
    }

    public Pattern Pattern { get; }

    /// <summary>Null for literal text.</summary>
    public RegexTranslator? Shape { get; }

    public static CompiledPattern Of(Pattern pattern, View view)
    {
        // Text needs no compiling, and each shell's own markers would push the regexes out of the cache.
        if (pattern.Kind == PatternKind.Text)
        {
            return new(pattern, raw: false);
        }

        var key = (pattern, view == View.Raw);
        if (Cache.TryGetValue(key, out var known))
        {
            return known;
        }

        if (Cache.Count >= MostCached)
        {
            Cache.Clear();
        }

        return Cache[key] = new(pattern, key.Item2);
    }

    /// <summary>The first match that starts at or after <paramref name="from"/>.</summary>
    public ValueTask<Hit?> FindAsync(ReadOnlyMemory<char> text, int from = 0, bool skipEmpty = false)
    {
        if (_regex is not null)
        {
            return _regex.RunAsync(text.Length - from, (text, from, skipEmpty), First);
        }

        var index = text.Span[from..].IndexOf(Pattern.Source, Pattern.IgnoreCase ? StringComparison.OrdinalIgnoreCase : StringComparison.Ordinal);
        return new(index < 0 ? null : new Hit(from + index, Pattern.Source.Length));
    }

    /// <summary>The match of a regex or glob at the very start of the text.</summary>
    public ValueTask<Hit?> FindAtStartAsync(ReadOnlyMemory<char> text, bool skipEmpty) => _anchored!.Value.RunAsync(0, (text, 0, skipEmpty), First);

    /// <summary>The groups that took part in a match.</summary>
    public async ValueTask<IReadOnlyList<GroupHit>> GroupsAsync(ReadOnlyMemory<char> text, Hit hit)
    {
        if (_regex is null || _regex.Quick.GetGroupNumbers().Length == 1)
        {
            return [];
        }

        // Groups need a string. Copying only the match keeps many small matches in a large text linear.
        var around = Shape!.LooksAround ? text.Length : 1;
        var (start, stop) = (Math.Max(0, hit.Index - around), (int)Math.Min(text.Length, (long)hit.End + around));
        var match = await MatchAsync(text[start..stop], hit.Index - start);
        if ((start + match.Index, match.Length) != (hit.Index, hit.Length))
        {
            start = 0;
            match = await MatchAsync(text, hit.Index);
        }

        return [.. match.Groups.Values.Skip(1).Where(group => group.Success).Select(group =>
            new GroupHit(_regex.Quick.GroupNumberFromName(group.Name), RegexTranslator.UserName(group.Name), new(start + group.Index, group.Length)))];
    }

    private static Hit? First(Regex regex, (ReadOnlyMemory<char> Text, int From, bool SkipEmpty) search)
    {
        foreach (var match in regex.EnumerateMatches(search.Text.Span, search.From))
        {
            if (match.Length > 0 || !search.SkipEmpty)
            {
                return new(match.Index, match.Length);
            }
        }

        return null;
    }

    private ValueTask<Match> MatchAsync(ReadOnlyMemory<char> text, int from) =>
        _regex!.RunAsync(text.Length, (Text: text.ToString(), From: from), static (_regex, search) => _regex.Match(search.Text, search.From));
}
