using System.Text;
using System.Text.RegularExpressions;

namespace ExpectGrid.Engine.Flows.Templates;

/// <summary>Follows a shell's command as it is written, to tell how a value must be quoted at its end, or that no quoting is safe there.</summary>
internal sealed partial class ShellPlace
{
    private readonly Stack<Frame> _frames = new([new Frame(Kind.Words)]);
    private readonly Queue<string> _hereDocuments = [];
    private readonly StringBuilder _hereLine = new();
    private char _pendingPrefix;
    private bool _unsure;

    private enum Kind
    {
        Words,
        Single,
        Double,
        DollarSingle,
        Backticks,
        Braces,
        Arithmetic,
        Comment,
        HereDocument,
    }

    /// <summary>A list becomes several words only outside quotes.</summary>
    public bool IsUnquoted => _frames.Peek().Kind == Kind.Words;

    /// <summary>Where a value would stand now and what to do instead, if quoting cannot keep it text. Else null.</summary>
    public string? Danger => _pendingPrefix != 0 ? $"right after a {(_pendingPrefix == '$' ? "$" : "backslash")}. Put a space or quotes between them"
        : _unsure ? "after a 'case' inside $( ). Put it in a shell variable at the start of the command"
        : _frames.Select(frame => frame.Kind switch
        {
            Kind.DollarSingle => "inside $'...'. Use plain quotes",
            Kind.Backticks => "between backticks. Use $( ) instead",
            Kind.Braces => "inside ${ }. Put it in a shell variable first",
            Kind.Arithmetic => "in arithmetic, which can run commands. Use expr",
            Kind.Comment => "in a comment, which a line break would end. Remove it",
            Kind.HereDocument => "in a here-document. Put it in a shell variable first, or use printf",
            Kind.Words when frame.ExpectsDelimiter => "as the end mark of a here-document. Use a fixed word",
            Kind.Words when frame.InTest => "inside [[ ]], which can run commands. Use [ ] instead",
            Kind.Words when ReadAgain().IsMatch(string.Join(' ', frame.Words)) =>
                "in text that a shell reads a second time. Pass it as an argument, as in: sh -c 'echo \"$1\"' sh {{ value }}",
            _ => null,
        }).FirstOrDefault(danger => danger is not null);

    /// <summary>The value as one literal part of the current word.</summary>
    public string Quote(string value)
    {
        var inner = value.Replace("'", @"'\''", StringComparison.Ordinal);
        Command.Word.Append('_');

        // Leaving the double quotes keeps the value from ! and from the name of a variable before it.
        return _frames.Peek().Kind switch
        {
            Kind.Single => inner,
            Kind.Double => $"\"'{inner}'\"",
            _ => $"'{inner}'",
        };
    }

    public void Read(string text)
    {
        _pendingPrefix = default;
        for (var i = 0; i < text.Length;)
        {
            i += Step(text.AsSpan(i));
        }
    }

    private Frame Command => _frames.First(frame => frame.Kind == Kind.Words);

    /// <returns>How many characters it took.</returns>
    private int Step(ReadOnlySpan<char> rest)
    {
        var (frame, c) = (_frames.Peek(), rest[0]);
        switch (frame.Kind, c)
        {
            case (Kind.HereDocument, _):
                return HereDocument(c);
            case (Kind.Comment, '\n'):
                return Pop(0);
            case (Kind.Single or Kind.DollarSingle, '\'') or (Kind.Double, '"') or (Kind.Backticks, '`'):
                return Pop(1);
            case (Kind.Single or Kind.Comment, _):
                return Keep(rest[..1]);
            case (_, '\\' or '$') when rest.Length == 1:
                _pendingPrefix = c;
                return 1;
            case (_, '\\'):
                return rest[1] == '\n' ? 2 : Keep(rest[1..2]) + 1;
            case (Kind.DollarSingle or Kind.Backticks, _):
                return 1;
            case (_, '`'):
                return Push(Kind.Backticks, 1);
            case (_, '$'):
                return rest switch
                {
                    [_, '(', '(', ..] => Push(Kind.Arithmetic, 3, depth: 1),
                    [_, '[', ..] => Push(Kind.Arithmetic, 2),
                    [_, '(', ..] => Push(Kind.Words, 2),
                    [_, '{', ..] => Push(Kind.Braces, 2),
                    [_, '\'', ..] when frame.Kind != Kind.Double => Push(Kind.DollarSingle, 2),
                    [_, '$', ..] => Keep(rest[..2]),
                    _ => Keep(rest[..1]),
                };
            case (Kind.Double, _):
                return Keep(rest[..1]);
            case (_, '\'' or '"'):
                frame.WordIsQuoted = true;
                return Push(c == '"' ? Kind.Double : Kind.Single, 1);
            case (Kind.Braces, '{') or (Kind.Arithmetic, '(' or '['):
                frame.Depth++;
                return 1;
            case (Kind.Braces, '}') or (Kind.Arithmetic, ')' or ']'):
                return frame.Depth-- == 0 ? Pop(1) : 1;
            default:
                return frame.Kind == Kind.Words ? Word(frame, rest) : 1;
        }
    }

    private int Word(Frame frame, ReadOnlySpan<char> rest)
    {
        var c = rest[0];
        if (c == '#' && frame.Word.Length == 0 && !frame.WordIsQuoted)
        {
            return Push(Kind.Comment, 1);
        }

        if (!" \t\n;&|()<>".Contains(c, StringComparison.Ordinal))
        {
            return Keep(rest[..1]);
        }

        EndWord(frame);
        if (c is '\n' or ';' or '&' or '|' or '(' or ')')
        {
            frame.Words.Clear();
        }

        switch (rest)
        {
            case ['(', '(', ..]:
                return Push(Kind.Arithmetic, 2, depth: 1);
            case ['(', ..]:
                frame.Depth++;
                return 1;
            case [')', ..]:
                return frame.Depth-- == 0 && _frames.Count > 1 ? Pop(1) : 1;
            case ['<', '<', '<', ..]:
                return 3;
            case ['<', '<', ..]:
                frame.ExpectsDelimiter = true;
                return rest is [_, _, '-', ..] ? 3 : 2;
            case ['\n', ..] when _hereDocuments.Count > 0:
                return Push(Kind.HereDocument, 1);
            default:
                return 1;
        }
    }

    private void EndWord(Frame frame)
    {
        if (frame.Word.Length == 0 && !frame.WordIsQuoted)
        {
            return;
        }

        var word = frame.Word.ToString();
        if (frame.ExpectsDelimiter)
        {
            _hereDocuments.Enqueue(word);
        }

        // A pattern of a 'case' ends in a bracket that closes nothing, so the end of the substitution is no longer known.
        _unsure |= word == "case" && !frame.WordIsQuoted && _frames.Count > 1;
        frame.InTest = !frame.WordIsQuoted && word is "[[" or "]]" ? word == "[[" : frame.InTest;
        frame.Words.Add(word.Replace(' ', '_'));
        frame.Word.Clear();
        frame.ExpectsDelimiter = frame.WordIsQuoted = false;
    }

    private int HereDocument(char c)
    {
        if (c != '\n')
        {
            _hereLine.Append(c);
            return 1;
        }

        if (_hereLine.ToString().TrimStart('\t') == _hereDocuments.Peek())
        {
            _hereDocuments.Dequeue();
        }

        _hereLine.Clear();
        return _hereDocuments.Count == 0 ? Pop(1) : 1;
    }

    private int Keep(ReadOnlySpan<char> text)
    {
        if (_frames.Peek().Kind != Kind.Comment)
        {
            Command.Word.Append(text);
        }

        return text.Length;
    }

    private int Push(Kind kind, int length, int depth = 0)
    {
        if (kind is Kind.Words or Kind.Braces or Kind.Backticks or Kind.Arithmetic or Kind.DollarSingle)
        {
            Command.Word.Append('_');
        }

        _frames.Push(new Frame(kind) { Depth = depth });
        return length;
    }

    private int Pop(int length)
    {
        _frames.Pop();
        return length;
    }

    /// <summary>The words so far make the next one code: all of eval's and let's, the first of trap, and the one after a shell's -c.</summary>
    [GeneratedRegex(@"\A(?:(?:if|then|else|elif|do|while|until|!|\{|command|builtin|time) )*(?:(?:eval|let)(?: |\z)|trap\z)|(?:\A|[ /])(?:(?:ba|da|a|k|z)?sh|su|runuser)(?: \S+)* -[a-z]*c[a-z]*(?: --)?\z", RegexOptions.NonBacktracking)]
    private static partial Regex ReadAgain();

    private sealed class Frame(Kind kind)
    {
        public Kind Kind => kind;

        /// <summary>Brackets that are open inside it.</summary>
        public int Depth { get; set; }

        /// <summary>The finished words of the current command, without their quotes.</summary>
        public List<string> Words { get; } = [];

        public StringBuilder Word { get; } = new();

        public bool WordIsQuoted { get; set; }

        public bool ExpectsDelimiter { get; set; }

        public bool InTest { get; set; }
    }
}
