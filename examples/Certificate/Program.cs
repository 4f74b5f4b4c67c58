// Makes a self-signed certificate by answering openssl's questions, in a bash that runs on the grid.
using System.Security.Cryptography;
using ExpectGrid;

var host = args is [var given, ..] ? given : "app.example.org";
var passPhrase = Secret.FromValue(RandomNumberGenerator.GetHexString(24));

try
{
    // EXPECTGRID_URL, or else the local grid, which starts by itself.
    await using var grid = GridClient.Connect();
    await using var shell = await grid.SpawnAsync(["bash", "--norc"], new() { Env = new Dictionary<string, string> { ["PS1"] = "$ ", ["HISTFILE"] = "" } });
    await shell.RunAsync("""work=$(mktemp -d) && cd "$work" && trap 'rm -r "$work"' EXIT""");

    // One call holds the whole dialogue: the worker replies and goes on, until the last case matches.
    await shell.SendLineAsync("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -keyout key.pem -out cert.pem; echo \"openssl said $?\"");
    var made = await shell.ExpectAsync(
    [
        Pattern.Text("PEM pass phrase:").Reply(Input.Line(passPhrase)).Continue(),
        Pattern.Glob(@"Country Name*\]:").Reply(Input.Line("NZ")).Continue(),
        Pattern.Glob(@"Common Name*\]:").Reply(Input.Line(host)).Continue(),
        Pattern.Regex(@"\[.*\]:$").Reply(Input.Line(".")).Continue(),
        Pattern.Regex(@"openssl said (?<code>\d+)\n"),
    ]);
    if (made.Groups["code"].Value != "0")
    {
        Console.Error.WriteLine($"openssl failed: {made.Before}");
        return 1;
    }

    Console.WriteLine($"Answered {made.Continued} questions.");

    var read = await shell.SendAndExpectAsync(Input.Line("openssl x509 -in cert.pem -noout -serial"), Pattern.Regex(@"serial=(?<serial>[0-9A-F]+)\n"));
    Console.WriteLine($"Serial number: {read.Groups["serial"]}");

    // A command gives its own output and exit code, with no prompt pattern.
    var subject = await shell.RunAsync("openssl x509 -in cert.pem -noout -subject -nameopt RFC2253");
    Console.WriteLine($"{subject.Output} (exit code {subject.ExitCode})");
    var lasts = await shell.RunAsync("openssl x509 -in cert.pem -noout -checkend 31536000");
    Console.WriteLine($"Within a year: {lasts.Output} (exit code {lasts.ExitCode})");

    await shell.SendLineAsync("exit 0");
    await shell.WaitAsync();
    Console.WriteLine($"\nThe log of session {shell.Id}:");
    await foreach (var entry in shell.ReadLogAsync())
    {
        if (entry is OutputEntry output)
        {
            StandardStream.Output.Write(output.Data.Span);
        }
    }

    return 0;
}
catch (GridException error)
{
    Console.Error.WriteLine(error.Message);
    return 1;
}
