namespace ExpectGrid;

/// <summary>A password or another value that the grid masks in logs, results and errors.</summary>
public sealed class Secret
{
    private readonly Wire.Secret _wire;

    private Secret(Wire.Secret wire) => _wire = wire;

    /// <summary>A value that travels with the call.</summary>
    public static Secret FromValue(string value) => new(new Wire.Secret { Value = value });

    /// <summary>The value of one of this process's environment variables.</summary>
    /// <exception cref="GridException">The variable is not set.</exception>
    public static Secret FromEnvironment(string variable) => FromValue(Environment.GetEnvironmentVariable(variable)
        ?? throw new GridException("SECRET_NOT_FOUND", $"The environment variable {variable} is not set. Export the secret under that name."));

    /// <summary>A file in the namespace's folder of secrets on the worker. Its value never passes through the client.</summary>
    public static Secret Named(string name) => new(new Wire.Secret { Name = name });

    /// <summary>Never shows the value.</summary>
    public override string ToString() => _wire.HasName ? $"secret {_wire.Name}" : "secret";

    internal Wire.Secret ToWire() => _wire;
}
