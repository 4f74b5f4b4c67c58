using ExpectGrid.Protocol;
using Grpc.Core;

namespace ExpectGrid.Worker.Sessions;

/// <summary>Gives the value of a secret that came with a call, or that a call names.</summary>
internal sealed class NamedSecrets(WorkerSettings settings)
{
    private const int MostBytes = 64 * 1024;

    public string Resolve(string sessionNamespace, Secret secret)
    {
        if (secret.SourceCase != Secret.SourceOneofCase.Name)
        {
            return secret.Value.Length <= MostBytes ? secret.Value : throw Refusals.Invalid("A secret is larger than 64 KiB. Copy it as a file.");
        }

        if (!SessionRecords.IsName(secret.Name))
        {
            throw Refusals.Invalid("A secret's name takes up to 63 letters, digits, dots, dashes and underscores, and starts with a letter or digit.");
        }

        if (settings.SecretsFolder is null)
        {
            throw NotFound($"The worker '{settings.Name}' has no folder of secrets. Start it with --secrets, or send the value with the call.");
        }

        try
        {
            using var file = new StreamReader(Path.Combine(settings.SecretsFolder, sessionNamespace, secret.Name));
            var value = file.BaseStream.Length <= MostBytes ? file.ReadToEnd() : throw Refusals.Invalid($"The secret '{secret.Name}' is larger than 64 KiB.");

            // Editors and echo end a file with a line end, which is no part of a password.
            return value.TrimEnd('\r', '\n');
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw NotFound($"The worker '{settings.Name}' cannot read the secret '{secret.Name}'. Put it in the file {sessionNamespace}/{secret.Name} in the worker's folder of secrets.");
        }
    }

    private static CallException NotFound(string message) => new(StatusCode.NotFound, "SECRET_NOT_FOUND", message);
}
