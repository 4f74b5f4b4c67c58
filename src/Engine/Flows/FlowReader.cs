using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Flows.Steps;
using ExpectGrid.Engine.Flows.Templates;

namespace ExpectGrid.Engine.Flows;

/// <summary>Reads a flow, and goes on after a mistake so that one check finds them all.</summary>
internal sealed class FlowReader
{
    public static readonly string[] Keys =
        ["name", "target", "command", "profile", "user", "password", "enable_password", "cwd", "env", "vars", "cols", "rows", "term", "encoding", "timeout", "connect_timeout", "steps"];

    private readonly List<Problem> _problems;
    private readonly Place _start;

    private FlowReader(string text, Place start, Func<string, ReadOnlyMemory<byte>> readFile, List<Problem> problems) =>
        (Source, _start, ReadFile, _problems) = (new FlowSource(text), start, readFile, problems);

    public FlowSource Source { get; }

    public Func<string, ReadOnlyMemory<byte>> ReadFile { get; }

    /// <summary>The timeout of the steps that have none.</summary>
    public TimeSpan? Timeout { get; private set; }

    /// <summary>Throws one error that lists all mistakes.</summary>
    /// <param name="file">What errors call the text.</param>
    public static Flow Read(string text, string file, Func<string, ReadOnlyMemory<byte>> readFile)
    {
        List<Problem> problems = [];
        return TryRead(text, file, readFile, problems) ?? throw Refusal(problems);
    }

    /// <summary>Null if it has added mistakes to <paramref name="problems"/>.</summary>
    public static Flow? TryRead(string text, string file, Func<string, ReadOnlyMemory<byte>> readFile, List<Problem> problems)
    {
        text = text.Replace("\r\n", "\n", StringComparison.Ordinal);
        var reader = new FlowReader(text, new Place(file, Flow.Reason), readFile, problems);
        var flow = reader.Try(reader._start, () => reader.ReadFlow(YamlFile.Parse(text, file, Flow.Reason)));
        problems.Sort((a, b) => (a.Place.Line, a.Place.Column).CompareTo((b.Place.Line, b.Place.Column)));
        return problems.Count == 0 ? flow : null;
    }

    public static EngineException Refusal(IEnumerable<Problem> problems) => new(Fault.InvalidArgument, Flow.Reason, string.Join('\n', problems.Take(20)));

    /// <summary>A time, or <c>none</c> for no limit.</summary>
    public static TimeSpan? Limit(YamlNode? node) => node is YamlScalar { Value: "none" } ? System.Threading.Timeout.InfiniteTimeSpan : node?.AsDuration();

    /// <summary>A name that templates can use.</summary>
    public static string VariableName(string name, YamlNode node) => name is "secrets" or "true" or "false" or "nil" or "null" or "empty" or "blank"
        ? throw node.Error($"The name '{name}' is taken. Choose another.")
        : Regex.IsMatch(name, @"\A[A-Za-z_][A-Za-z0-9_-]*\z") ? name : throw node.Error($"'{name}' is not a name. Use letters, digits and underscores.");

    public Template? Template(YamlNode? node, bool maySendSecrets = false) => node is null ? null : Templates.Template.Parse(node, Source, maySendSecrets);

    public List<Step> Steps(YamlNode node) => node.AsList() is { Count: > 0 } items
        ? [.. items.Select(item => Try(item.Place, () => StepKinds.Read(item, this))).OfType<Step>()]
        : throw node.Error("There are no steps. Add one, as in: - run: uptime");

    private Flow ReadFlow(YamlNode root)
    {
        var map = root is YamlList ? throw root.Error("A flow starts with keys, not with a list. Put the line 'steps:' above it.") : root.AsMap();
        var keysAreKnown = Try(map.Place, () => map.Only(Keys)) is not null;
        T? Optional<T>(string key, Func<YamlNode, T> read) => map[key] is { IsNull: false } node ? Try(node.Place, () => read(node)) : default;

        Timeout = Optional("timeout", Limit);
        return new Flow(_start, keysAreKnown || map["steps"] is not null ? Try(map.Place, () => Steps(map.Required("steps"))) ?? [] : [])
        {
            Name = Optional("name", node => node.AsText()),
            Target = Optional("target", node => Template(node)),
            Command = Optional("command", ReadCommand) ?? [],
            Profile = Optional("profile", node => Template(node)),
            User = Optional("user", node => Template(node)),
            Password = Optional("password", node => Template(node, maySendSecrets: true)),
            EnablePassword = Optional("enable_password", node => Template(node, maySendSecrets: true)),
            Folder = Optional("cwd", node => Template(node)),
            Env = Optional("env", node => node.AsMap().Entries.ToDictionary(entry => entry.Key.Value, entry => Template(entry.Value, maySendSecrets: true)!)) ?? [],
            Variables = Optional("vars", node => node.AsMap().Entries.ToDictionary(entry => VariableName(entry.Key.Value, entry.Key), entry => ReadVariable(entry.Value))) ?? [],
            Cols = Optional<int?>("cols", node => node.AsInt(1, 2000)),
            Rows = Optional<int?>("rows", node => node.AsInt(1, 2000)),
            Term = Optional("term", node => node.AsText()),
            Encoding = Optional("encoding", node => Views.TextCodec.Named(node.AsText()).Name),
            ConnectTimeout = Optional<TimeSpan?>("connect_timeout", node => node.AsDuration()),
            Secrets = Source.Secrets,
            Uses = Source.Roots,
        };
    }

    private List<Template> ReadCommand(YamlNode node) => node is YamlScalar { Value: var text } && text.Contains(' ', StringComparison.Ordinal)
        ? throw node.Error("No shell splits this. Write the program and its arguments as a list, as in [bash, --norc].")
        : [.. node.AsOneOrMany().Select(word => Template(word)!)];

    private static JsonNode? ReadVariable(YamlNode node) => node is YamlScalar { Value: var text } && Regex.IsMatch(text, @"\{\{\s*[A-Za-z_]")
        ? throw node.Error("A variable's value is not a template. Write this where the variable is used.")
        : node.ToJson();

    private T? Try<T>(Place place, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (EngineException error)
        {
            _problems.Add(Problem.Of(error, place));
            return default;
        }
    }
}
