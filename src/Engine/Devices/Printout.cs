using ExpectGrid.Engine.Commands;
using ExpectGrid.Engine.Matching;

namespace ExpectGrid.Engine.Devices;

/// <summary>The lines that a command has printed. Past a limit, the oldest are dropped.</summary>
internal sealed class Printout
{
    private const long MostCharacters = 64 << 20;

    /// <summary>What a line costs beside its text, so that a flood of empty lines is bounded too.</summary>
    private const int LineCost = 8;

    private readonly List<(string Text, long Start, long End, bool Masked)> _lines = [];
    private long _characters;

    public bool Truncated { get; set; }

    public IEnumerable<string> Lines => _lines.Select(line => line.Text);

    public string? Last => _lines.Count > 0 ? _lines[^1].Text : null;

    public void Add(Line line) => Add((line.Shown, line.Start, line.End, line.Masked is not null));

    public void Add(Printout later)
    {
        later._lines.ForEach(Add);
        Truncated |= later.Truncated;
    }

    public void Clear()
    {
        _lines.Clear();
        (_characters, Truncated) = (0, false);
    }

    public void RemoveLast()
    {
        _characters -= _lines[^1].Text.Length + LineCost;
        _lines.RemoveAt(_lines.Count - 1);
    }

    public void RemoveAll(Func<string, bool> unwanted)
    {
        _lines.RemoveAll(line => unwanted(line.Text));
        _characters = _lines.Sum(line => (long)line.Text.Length + LineCost);
    }

    /// <param name="offset">Where in the log an empty output is.</param>
    public CommandResult ToResult(Outcome outcome, long offset) => new(outcome, string.Join('\n', Lines))
    {
        StartOffset = _lines.Count > 0 ? _lines[0].Start : offset,
        EndOffset = _lines.Count > 0 ? _lines[^1].End : offset,
        Truncated = Truncated,
        Masked = _lines.Exists(line => line.Masked),
    };

    private void Add((string Text, long Start, long End, bool Masked) line)
    {
        _lines.Add(line);
        _characters += line.Text.Length + LineCost;
        if (_characters > MostCharacters + ((long)LineCost << 20) && _lines.Count > 1)
        {
            var dropped = 0;
            for (; _characters > MostCharacters && dropped < _lines.Count - 1; dropped++)
            {
                _characters -= _lines[dropped].Text.Length + LineCost;
            }

            _lines.RemoveRange(0, dropped);
            Truncated = true;
        }
    }
}
