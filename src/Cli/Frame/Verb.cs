using System.CommandLine;

namespace ExpectGrid.Cli;

/// <summary>A verb whose action gets an <see cref="Invocation"/>. What it throws becomes a message and an exit code.</summary>
internal sealed class Verb(string name, string description) : Command(name, description)
{
    /// <summary>For each verb that has a result.</summary>
    public static Option<bool> Json { get; } = new("--json") { Description = "Print JSON, whatever the outcome." };

    /// <summary>All words after the first operand belong to another program, whatever they look like.</summary>
    public bool FirstOperandEndsOptions { get; set; }

    public Verb Runs(Func<Invocation, Task<int>> action)
    {
        SetAction(async (parsed, _) =>
        {
            using var interrupts = new Interrupts();
            await using var invocation = new Invocation(parsed, interrupts);
            try
            {
                return await CommandTrace.RunAsync(this, action, invocation);
            }
            catch (OperationCanceledException) when (interrupts.Token.IsCancellationRequested)
            {
                throw interrupts.Exception();
            }
        });
        return this;
    }
}
