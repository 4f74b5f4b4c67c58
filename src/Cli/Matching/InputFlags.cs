using System.CommandLine;

namespace ExpectGrid.Cli.Matching;

/// <summary>The options that give something to type, other than text.</summary>
internal sealed class InputFlags
{
    private readonly Option<bool> _line = Flags.Switch("--line", "Add Enter.");
    private readonly Option<string?> _key = Flags.Text("--key", "KEY", "Type a key: enter, tab, esc, backspace, up, f1, ctrl-c and so on.");
    private readonly Option<string?> _secretEnv = Flags.Text("--secret-env", "VAR", "Type this environment variable's value, and mask it in all later output.");
    private readonly Option<string?> _secretName = Flags.Text("--secret-name", "NAME", "Type the secret that the worker has under this name.");

    public void AddTo(Command command) => Array.ForEach<Option>([_line, _key, _secretEnv, _secretName], command.Add);

    /// <summary>The one thing to type, from these options or the verb's own. Null if there is none.</summary>
    public Input? Read(Invocation call, params Input?[] own)
    {
        Input?[] given =
        [
            .. own,
            call.Get(_key) is { } key ? Input.Key(key) : null,
            call.SecretFrom(_secretEnv) is { } secret ? Input.Secret(secret) : null,
            call.Get(_secretName) is { } name ? Input.Secret(Secret.Named(name)) : null,
        ];
        return given.OfType<Input>().ToArray() switch
        {
            [] => call.Get(_line) ? Input.Enter : null,
            [var one] => call.Get(_line) ? one.WithEnter() : one,
            _ => throw call.Usage("Give only one thing to type: text, a key or a secret."),
        };
    }
}
