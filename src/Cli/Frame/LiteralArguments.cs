using System.CommandLine;
using ExpectGrid.Engine.Files;

namespace ExpectGrid.Cli;

/// <summary>
/// Leaves the parser nothing to guess. Left alone, it types a misspelt option into the session as text, reads
/// <c>--line true</c> as one option, and refuses a pattern that looks like an option.
/// </summary>
internal static class LiteralArguments
{
    /// <summary>Returns the verbs, then each option joined to its value, then <c>--</c> and all operands.</summary>
    public static List<string> Arrange(RootCommand root, IEnumerable<string> args)
    {
        Command command = root;
        List<string> arranged = [], operands = [];
        var rest = new Queue<string>(args);
        while (rest.TryDequeue(out var word) && word != "--")
        {
            if (word is ['-', _, ..])
            {
                arranged.AddRange(Option(command, word, rest));
            }
            else if (command.Subcommands.Count > 0 && operands.Count == 0)
            {
                command = command.Subcommands.FirstOrDefault(verb => verb.Name == word || verb.Aliases.Contains(word))
                    ?? throw new UsageException($"There is no verb '{word}'. {Spelling.Suggest(word, command.Subcommands.Where(verb => !verb.Hidden).Select(verb => verb.Name))}", command);
                arranged.Add(word);
            }
            else
            {
                operands.Add(word);
                if (command is Verb { FirstOperandEndsOptions: true })
                {
                    break;
                }
            }
        }

        operands.AddRange(rest);
        if (operands.Count > command.Arguments.Sum(argument => (long)argument.Arity.MaximumNumberOfValues))
        {
            throw new UsageException($"'{operands[^1]}' is one argument too many. Put quotes around text that has spaces.", command);
        }

        return operands.Count == 0 ? arranged : [.. arranged, "--", .. operands];
    }

    private static string[] Option(Command command, string word, Queue<string> rest)
    {
        var parts = word.Split('=', 2);
        var name = parts[0];
        var option = OptionsOf(command).FirstOrDefault(option => option.Name == name || option.Aliases.Contains(name)) ?? throw Unknown(command, name);
        if (option.Arity.MaximumNumberOfValues == 0 || (Nullable.GetUnderlyingType(option.ValueType) ?? option.ValueType) == typeof(bool))
        {
            return [word];
        }

        var value = parts.Length == 2 ? parts[1] : rest.TryDequeue(out var next) ? next : throw new UsageException($"{name} needs a value.", command);
        return value.Length == 0 ? [name, value] : [$"{name}={value}"];
    }

    private static IEnumerable<Option> OptionsOf(Command command) =>
        command.Options.Concat(command.Parents.OfType<Command>().SelectMany(OptionsOf).Where(option => option.Recursive));

    private static UsageException Unknown(Command command, string name)
    {
        var suggestion = Spelling.Suggest(name, OptionsOf(command).Where(option => !option.Hidden).Select(option => option.Name));
        var literal = command.Arguments.Count > 0 ? " An argument that starts with a dash goes after '--'." : "";
        return new($"There is no option '{name}'. {suggestion}{literal}", command);
    }
}
