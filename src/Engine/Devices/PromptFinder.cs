using ExpectGrid.Engine.Matching;
using ExpectGrid.Engine.Sessions;

namespace ExpectGrid.Engine.Devices;

/// <summary>Makes sure that a device is at its prompt, so that a command never becomes the answer to some question.</summary>
internal static class PromptFinder
{
    private const int MostBytesBack = 64 << 10;
    private const int LongestPrompt = 1024;
    private const int LeastInterrupts = 3;
    private static readonly TimeSpan InterruptPatience = TimeSpan.FromSeconds(2);

    /// <summary>Waits for a prompt that follows the last input, whoever sent it. Types nothing but the replies to pagers.</summary>
    /// <param name="stopsAtPassword">Gives up as soon as the device asks for a password.</param>
    public static async Task<bool> FindPromptAsync(this Device device, string sender, Deadline deadline, CancellationToken cancellation, bool stopsAtPassword = false)
    {
        var (session, last) = (device.Session, device.LastPrompt);
        var untouched = session.Writer.Count == last.Inputs;
        if (untouched && session.Transcript.End == last.End)
        {
            return true;
        }

        var input = session.Writer.LastInput;
        var reader = new DeviceReader(device, Math.Max(session.Transcript.End - MostBytesBack, Math.Max(last.LineStart, untouched ? 0 : input - LongestPrompt)), sender);

        // Messages that the profile does not know as noise may have followed the prompt.
        var passed = untouched ? device.Prompts.Current : null;
        while (true)
        {
            var (ended, late) = (session.Transcript.Ended, deadline.Passed);
            foreach (var line in reader.Read())
            {
                passed = line.Start >= input && device.Prompts.IsFamiliar(line.Text) ? line.Text : passed;
            }

            var fresh = untouched || reader.Cursor.LineStart >= input;
            var asksLogin = device.Profile.Login.User.IsMatch(reader.Tail) || device.Profile.Login.Password.IsMatch(reader.Tail);
            var doubtful = device.Prompts.Fits(reader.Tail) ? reader.Tail : null;
            var prompt = (fresh ? reader.FamiliarPrompt() : null) ?? (doubtful is null && !asksLogin ? passed : null)
                ?? (reader.Silence >= device.Profile.Settle ? doubtful : null);
            if (prompt is not null)
            {
                reader.Arrive(prompt);
                return true;
            }

            if (ended || late || (asksLogin && (untouched || (stopsAtPassword && fresh))))
            {
                return false;
            }

            if (!(fresh && await reader.TurnPageAsync(cancellation)))
            {
                await reader.WaitAsync(deadline, doubtful is null ? null : device.Profile.Settle, cancellation);
            }
        }
    }

    /// <summary>Types the profile's interrupts until the prompt is back, and gives up after some seconds.</summary>
    public static async Task<bool> InterruptAsync(this Device device, string sender)
    {
        var (session, keys) = (device.Session, device.Profile.Interrupts);
        for (var tries = 0; !keys.IsEmpty && !session.Transcript.Ended; tries++)
        {
            // A password question may take the interrupt for one of its three tries.
            var asksPassword = device.Profile.Login.Password.IsMatch(session.Reader.ReadTail(0, session.Transcript.End, Views.View.Text, 80).Split('\n')[^1]);
            if (tries >= Math.Max(keys.Length, asksPassword ? LeastInterrupts : 0))
            {
                break;
            }

            using var limit = new CancellationTokenSource(InterruptPatience);
            await ((Task)session.SendAsync(new Input(keys[tries % keys.Length]), sender, limit.Token)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (await device.FindPromptAsync(sender, session.NewDeadline(InterruptPatience), CancellationToken.None, stopsAtPassword: true))
            {
                return true;
            }
        }

        return false;
    }
}
