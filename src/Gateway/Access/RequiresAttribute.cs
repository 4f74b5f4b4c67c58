using ExpectGrid.Protocol;

namespace ExpectGrid.Gateway.Access;

/// <summary>The lowest role that may call a method. A method without this attribute is refused to everyone.</summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class RequiresAttribute(Role role) : Attribute
{
    public Role Role => role;

    /// <summary>The method concerns the whole grid, so the caller must be of the default namespace.</summary>
    public bool GridWide { get; init; }

    /// <summary>The bearer token must be a ticket. No other method takes one.</summary>
    public bool Ticket { get; init; }
}
