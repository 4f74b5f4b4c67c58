using System.Text.RegularExpressions;

namespace ExpectGrid.Engine.Transports.Ssh.Users;

/// <summary>What OpenSSH's client configuration says about one host. For each keyword, the first line that applies counts.</summary>
internal sealed partial class SshConfig
{
    private const int DeepestInclude = 16;

    private readonly List<Setting> _settings = [];
    private readonly string _alias;
    private readonly string? _user;
    private readonly SshAccount _account;
    private bool _isFinalPass;
    private bool _wantsFinalPass;

    /// <param name="user">The user that the caller named, if any.</param>
    public SshConfig(SshAccount account, string alias, string? user)
    {
        (_account, _alias, _user) = (account, alias, user);
        ReadAll();
        if (_wantsFinalPass)
        {
            _isFinalPass = true;
            ReadAll();
        }
    }

    public string HostName => (this["hostname"]?.Value.Replace("%h", _alias, StringComparison.Ordinal).Replace("%%", "%", StringComparison.Ordinal) ?? _alias).ToLowerInvariant();

    public string User => _user ?? this["user"]?.Value ?? _account.UserName;

    /// <param name="keywords">In lower case. Of several, the one that comes first in the files.</param>
    public Setting? this[params string[] keywords] => _settings.Find(setting => keywords.Contains(setting.Keyword));

    /// <summary>The values of a keyword that may be given many times.</summary>
    public IEnumerable<string> All(string keyword) => _settings.Where(setting => setting.Keyword == keyword).Select(setting => setting.Value).Distinct();

    private static IEnumerable<string> Glob(string pattern)
    {
        var (parent, name) = (Path.GetDirectoryName(pattern), Path.GetFileName(pattern));
        return parent is null || !pattern.AsSpan().ContainsAny('*', '?')
            ? [pattern]
            : Glob(parent).Where(Directory.Exists).SelectMany(folder => Directory.GetFileSystemEntries(folder, name, new EnumerationOptions()).Order(StringComparer.Ordinal));
    }

    [GeneratedRegex("""^(?<keyword>[^\s=#]+)\s*=?(\s*(?!#)(?<word>(?>\\["' \\]|"[^"]*"|'[^']*'|[^\s"'])+))*\s*(?<rest>.*)""", RegexOptions.ExplicitCapture)]
    private static partial Regex Line();

    [GeneratedRegex("""\\(["' \\])|"([^"]*)"|'([^']*)'""")]
    private static partial Regex Quoting();

    private void ReadAll()
    {
        Read(_account.ConfigFile ?? Path.Combine(_account.Folder, "config"), _account.Folder, 0);
        if (_account.ConfigFile is null)
        {
            Read(Path.Combine(_account.SystemFolder, "ssh_config"), _account.SystemFolder, 0);
        }
    }

    private void Read(string file, string includeFolder, int depth)
    {
        var applies = true;
        foreach (var (index, text) in (SshAccount.ReadIfThere(file) ?? "").Split('\n', StringSplitOptions.TrimEntries).Index())
        {
            if (Line().Match(text) is not { Success: true } line)
            {
                continue;
            }

            string[] words = [.. line.Groups["word"].Captures.Select(word => Quoting().Replace(word.Value, "$1$2$3"))];
            var setting = new Setting(line.Groups["keyword"].Value.ToLowerInvariant(), words, $"{file}:{index + 1}");
            if (words.Length == 0 || line.Groups["rest"].Value is [not '#', ..])
            {
                throw setting.Invalid(words.Length == 0 && line.Groups["rest"].Length == 0 ? "has no value" : "has a quote that is not closed");
            }

            switch (setting.Keyword)
            {
                case "host":
                    applies = Wildcards.MatchList(words, _isFinalPass ? HostName : _alias, ignoreCase: false);
                    break;
                case "match":
                    applies = Matches(setting);
                    break;
                case "include" when applies:
                    foreach (var included in words.SelectMany(pattern => Glob(Path.Combine(includeFolder, _account.ExpandHome(pattern)))))
                    {
                        Read(included, includeFolder, depth < DeepestInclude ? depth + 1 : throw setting.Invalid("includes files in a circle"));
                    }

                    break;
                case var _ when applies:
                    _settings.Add(setting);
                    break;
            }
        }
    }

    /// <summary>A block that depends on a command, a network or a tag never applies.</summary>
    private bool Matches(Setting match)
    {
        var words = new Queue<string>(match.Words.SelectMany(word => word.Split('=', 2)));
        var matches = true;
        while (words.TryDequeue(out var word))
        {
            var criterion = word.TrimStart('!').ToLowerInvariant();
            _wantsFinalPass |= criterion == "final";
            var patterns = criterion is "all" or "final" or "canonical" ? [] : words.TryDequeue(out var list) ? list.Split(',') : throw match.Invalid($"has no value for {word}");
            bool? holds = criterion switch
            {
                "all" => true,
                "final" or "canonical" => _isFinalPass,
                "host" => Wildcards.MatchList(patterns, HostName),
                "originalhost" => Wildcards.MatchList(patterns, _alias),
                "user" => Wildcards.MatchList(patterns, User, ignoreCase: false),
                "localuser" => Wildcards.MatchList(patterns, _account.UserName, ignoreCase: false),
                _ => null,
            };
            matches &= holds == !word.StartsWith('!');
        }

        return matches;
    }

    /// <param name="Place">The file and line.</param>
    internal sealed record Setting(string Keyword, string[] Words, string Place)
    {
        public string Value => Words[0];

        public bool Is(params string[] values) => values.Contains(Value, StringComparer.OrdinalIgnoreCase);

        public EngineException Invalid(string problem) =>
            new(Fault.InvalidArgument, "INVALID_SSH_CONFIG", $"{Place}: {Keyword} {problem}. Correct the line, or leave the file out with --ssh-config /dev/null.");
    }
}
