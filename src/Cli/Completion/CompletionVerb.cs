using System.CommandLine;

namespace ExpectGrid.Cli.Completion;

/// <summary>The script holds every verb and option, so that a Tab starts no process and no grid.</summary>
internal static class CompletionVerb
{
    public static IEnumerable<Command> All()
    {
        var shell = new Argument<string>("SHELL") { Description = "bash or zsh." }.AcceptOnlyFromAmong("bash", "zsh");
        yield return new Verb("completion", "Print a script that completes verbs and options: source <(expectgrid completion bash)") { shell }.Runs(call =>
        {
            Console.Out.WriteLine((call.Get(shell) == "zsh" ? "autoload -U +X bashcompinit && bashcompinit\n" : "") + Script());
            return Task.FromResult(ExitCodes.Success);
        });
    }

    private static string Script()
    {
        var root = new Command("expectgrid") { new Option<bool>("--version") };
        Verbs.All().ToList().ForEach(root.Add);
        var verbs = Walk(root.Name, root).ToList();
        return $$"""
            _expectgrid() {
              local verb=expectgrid current=${COMP_WORDS[COMP_CWORD]} offers= i
              for ((i = 1; i < COMP_CWORD; i++)); do
                case "$verb ${COMP_WORDS[i]}" in
                  *' --') return ;;
                  {{string.Join('|', verbs.Skip(1).Select(verb => $"'{verb.Path}'"))}}) verb="$verb ${COMP_WORDS[i]}" ;;
                esac
              done
              case "$verb,${COMP_WORDS[COMP_CWORD-1]},$current" in
            {{string.Join('\n', verbs.SelectMany(verb => Cases(verb.Path, verb.Command)))}}
              esac
              COMPREPLY=($(compgen -W "$offers" -- "$current"))
            }
            complete -o default -F _expectgrid expectgrid
            """;
    }

    private static IEnumerable<(string Path, Command Command)> Walk(string path, Command command) =>
        Subcommands(command).SelectMany(verb => verb.Aliases.Prepend(verb.Name).SelectMany(name => Walk($"{path} {name}", verb))).Prepend((path, command));

    private static IEnumerable<Command> Subcommands(Command command) => command.Subcommands.Where(verb => !verb.Hidden);

    /// <summary>Each matches "verb,previous word,current word". Where none does, the shell offers files.</summary>
    private static IEnumerable<string> Cases(string path, Command command)
    {
        static string Case(string pattern, IEnumerable<string> offers) => $"    {pattern}) offers='{string.Join(' ', offers)}' ;;";
        var options = command.Options.Where(option => !option.Hidden).ToList();
        foreach (var option in options.Where(option => option.HelpName?.Contains('|', StringComparison.Ordinal) == true))
        {
            yield return Case($"'{path},{option.Name},'*", option.HelpName!.Split('|'));
        }

        yield return Case($"'{path},'*,-*", options.Select(option => option.Name).Append("--help"));
        if (Subcommands(command).Any())
        {
            yield return Case($"'{path},'*", Subcommands(command).Select(verb => verb.Name));
        }
    }
}
