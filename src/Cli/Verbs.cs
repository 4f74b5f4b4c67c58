using System.CommandLine;

namespace ExpectGrid.Cli;

/// <summary>All verbs, in the order of the help.</summary>
internal static class Verbs
{
    /// <summary>Lazy: a group of verbs is built, and its assemblies are loaded, only when the enumeration reaches it.</summary>
    public static IEnumerable<Command> All() => Groups().SelectMany(group => group());

    private static IEnumerable<Func<IEnumerable<Command>>> Groups()
    {
        yield return Sessions.SpawnVerbs.All;

        yield return Matching.DialogueVerbs.All;

        yield return Sessions.SessionVerbs.All;

        yield return Logs.LogVerbs.All;

        yield return Connecting.CopyVerb.All;

        yield return Jobs.JobVerbs.All;

        yield return Viewing.SearchVerb.All;

        yield return Viewing.ViewVerb.All;

        yield return Matching.TriggerVerbs.All;

        yield return Terminals.AttachVerb.All;

        yield return Recording.RecordVerb.All;

        yield return Scripts.ScriptVerb.All;

        yield return Rows.ParseVerb.All;

        yield return Profiles.ProfileVerb.All;

        yield return Connecting.HostKeyVerbs.All;

        yield return Admin.TokenVerbs.All;

        yield return Admin.NamespaceVerbs.All;

        yield return Admin.AuditVerb.All;

        yield return Admin.WorkerVerbs.All;

        yield return Hosting.HostingVerbs.All;

        yield return Completion.CompletionVerb.All;
    }
}
