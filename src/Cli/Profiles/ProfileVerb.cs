using System.CommandLine;
using System.Text.Json.Nodes;
using ExpectGrid.Cli.Sessions;
using ExpectGrid.Engine.Files;
using ExpectGrid.Engine.Profiles;

namespace ExpectGrid.Cli.Profiles;

internal static class ProfileVerb
{
    public static IEnumerable<Command> All()
    {
        var profile = new Argument<string?>("PROFILE") { Description = "A built-in profile to print, or a YAML file to check.", Arity = ArgumentArity.ZeroOrOne };
        yield return new Verb("profile", "List the built-in profiles, print one, or check a file of your own. Needs no grid.") { profile, Verb.Json }.Runs(call =>
        {
            if (call.Get(profile) is not { } given)
            {
                return Task.FromResult(call.Print(() => JsonOutput.Array(ProfileCatalog.Names), string.Join('\n', ProfileCatalog.Names)));
            }

            var isFile = SpawnFlags.IsProfileFile(given);
            var yaml = isFile ? TextFile.Read(given) : ProfileCatalog.YamlOf(given);
            var name = ProfileCatalog.FromYaml(yaml, given).Name;
            return Task.FromResult(call.Print(() => new JsonObject { ["name"] = name, ["yaml"] = yaml }, isFile ? $"{given} is a valid profile, named {name}." : yaml.TrimEnd()));
        });
    }
}
