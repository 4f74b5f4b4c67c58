using ExpectGrid.Support.Cluster;
using ExpectGrid.Support.Grids;

namespace ExpectGrid.Grid.Tests.Manual;

/// <summary>The examples for a cluster's admin.</summary>
public sealed class AdminExampleTests(Cluster.SharedCluster clusters) : IDisposable
{
    /// <summary>
    /// With no Kubernetes cluster and no Docker, the real kubectl builds each object and writes it to a file. A call that
    /// needs pods has its flags parsed, and the object that it names must be in that file.
    /// </summary>
    private const string WithoutKubernetes = """
        docker() { [[ $1 == build && -f $3 && -d $6 ]] && echo "$5" > image; }
        kubectl() {
          local words="$*"; command kubectl ${words%% -- *} --help > /dev/null
          case "$*" in
            'apply -k '*) command kubectl kustomize "$3"; echo --- ;;
            'apply '*'-f -') command kubectl label --local -f - -o yaml applied=yes; echo --- ;;
            'create secret '*) command kubectl "$@" --dry-run=client -o yaml; echo --- ;;
            *) command kubectl label --local -f objects.yaml -o name seen=yes | sed 's,\.[^/]*/,/,' | grep -x "$(grep -o '\w*/[a-z-]*' <<< "$*")" >&2 ;;
          esac >> objects.yaml
        }

        """;

    private readonly TempFolder _folder = new();

    [Theory, Example("docs/security.md", "token revoke")]
    public async Task A_token_is_made_for_a_namespace_and_revoked(string example)
    {
        var output = await FollowAsync($"{example}EXPECTGRID_TOKEN=$(cat backup.token) expectgrid ls 2>&1 || echo refused");

        Assert.Matches("(?s)backup.*token.*refused", output);
    }

    [Theory, Example("docs/connecting.md", "namespace set")]
    public async Task A_namespace_gets_its_rules(string example) =>
        Assert.Contains("!10.9.0.0/16", await FollowAsync($"{example}expectgrid namespace ls"), StringComparison.Ordinal);

    [Theory, Example("docs/kubernetes.md", "docker build", "expectgrid workers", "-n grid", "deploy/k8s/nightly")]
    public async Task The_kubernetes_steps_make_the_objects_that_the_manifests_name(string trial, string use, string own, string nightly)
    {
        Needs.Program("kubectl");
        var cluster = await clusters.GetAsync();

        // The test's cluster stands in for the pods: its address and keys replace those of the forwarded port.
        var output = await FollowAsync($"""
            export HOME=$PWD; ln -s {Repository.PathOf("deploy")} .; echo key > id_ed25519; echo hosts > known_hosts
            {WithoutKubernetes}{trial}
            ({use.Split("expectgrid workers")[0]} wait $!; test -s $EXPECTGRID_CA)
            {use[use.IndexOf("expectgrid workers", StringComparison.Ordinal)..].Replace("\n", " <<< exit\n", StringComparison.Ordinal)}
            rm -r grid-keys
            {own}{nightly}
            """, cluster);

        Assert.Matches(@"(?m)^w1 ", output);
        var objects = File.ReadAllText(_folder.PathOf("objects.yaml"));
        Assert.Contains($"image: {File.ReadAllText(_folder.PathOf("image"))}", objects, StringComparison.Ordinal);
        var secrets = objects.Split("---\n").Where(made => made.Contains("\nkind: Secret\n", StringComparison.Ordinal)).ToList();
        Assert.All(
            ["expectgrid-database", "expectgrid-keys", "expectgrid-tls", "expectgrid-secrets-default", "expectgrid-nightly"],
            name => Assert.Contains(secrets, made => made.Contains($"name: {name}\n", StringComparison.Ordinal)));
    }

    public void Dispose() => _folder.Dispose();

    private async Task<string> FollowAsync(string script, TestCluster? cluster = null)
    {
        var start = (cluster ?? await clusters.GetAsync()).Command(Needs.Program("bash"), ["-eo", "pipefail", "-c", script]);
        start.WorkingDirectory = _folder.Path;
        start.Environment["KUBECONFIG"] = _folder.PathOf("none");
        return (await ChildProcess.RunAsync(start)).Exits(0).Output;
    }
}
