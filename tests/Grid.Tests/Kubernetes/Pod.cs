using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using ExpectGrid.Support.Cluster;
using ExpectGrid.Support.Grids;
using static ExpectGrid.Grid.Tests.Kubernetes.Manifests;

namespace ExpectGrid.Grid.Tests.Kubernetes;

/// <summary>
/// A workload's container as a kubelet would start it: with the Dockerfile's entry point, user and variables, and the manifest's
/// arguments, variables and volumes, on a read-only root. This machine's /usr stands in for the image.
/// </summary>
internal sealed class Pod : IDisposable
{
    private static readonly string[] Image = [.. File.ReadLines(PathOf("Dockerfile")).Reverse().TakeWhile(line => !line.StartsWith("FROM ", StringComparison.Ordinal))];
    private static readonly string Dotnet = Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../.."));

    private readonly TempFolder _folder = new();
    private readonly Manifests _manifests;
    private readonly TestHost _host;
    private readonly JsonNode _workload;
    private readonly JsonNode _spec;
    private readonly JsonNode _container;

    /// <param name="hosts">The lines of /etc/hosts, which stands in for the cluster's DNS.</param>
    public Pod(Manifests manifests, string kind, string name, TestHost host, string hosts)
    {
        (_manifests, _host, _workload) = (manifests, host, manifests.Get(kind, name));
        _spec = (_workload["spec"]!["jobTemplate"] ?? _workload)["spec"]!["template"]!["spec"]!;
        _container = Each(_spec["containers"]).Single();
        _folder.Write("hosts", hosts);
        _folder.Write("passwd", "app:x:1654:1654::/home/app:/bin/sh\n");
        Assert.Equal($"{Security["runAsUser"]}:{Security["runAsGroup"]}", Instructions("USER").Single());
    }

    public string Name => $"{_workload["metadata"]!["name"]}-0";

    private JsonNode Security => _spec["securityContext"]!;

    /// <summary>The container's own process.</summary>
    public Task<ProcessStartInfo> CommandAsync() =>
        ExecAsync([.. JsonSerializer.Deserialize<string[]>(Instructions("ENTRYPOINT").Single())!, .. Each(_container["args"]).Select(word => $"{word}")]);

    /// <summary>As <c>kubectl exec</c>.</summary>
    public async Task<ProcessStartInfo> ExecAsync(params string[] command)
    {
        Needs.Program("tini");
        List<string> box =
        [
            "--unshare-pid", "--as-pid-1", "--dev", "/dev", "--proc", "/proc", "--ro-bind", "/usr", "/usr", "--ro-bind", Dotnet, "/opt/dotnet", "--ro-bind", Path.GetDirectoryName(TestGrid.Program)!, "/opt/expectgrid",
            .. ((string[])["/bin", "/lib", "/lib64", "/etc/ssl"]).SelectMany(path => (string[])["--perms", "0755", "--dir", "/etc", "--ro-bind-try", path, path]),
            "--ro-bind", _folder.PathOf("hosts"), "/etc/hosts", "--ro-bind", _folder.PathOf("passwd"), "/etc/passwd",
        ];
        foreach (var mount in Each(_container["volumeMounts"]))
        {
            box.AddRange($"{mount["readOnly"]}" == "true" ? "--ro-bind" : "--bind", await VolumeAsync($"{mount["name"]}"), $"{mount["mountPath"]}");
        }

        // bwrap makes the folders above a mount for root alone.
        var above = Each(_container["volumeMounts"]).Select(mount => $"{mount["mountPath"]}").Append("/opt/expectgrid").SelectMany(Parents).Distinct();
        var start = new ProcessStartInfo(Needs.Program("bwrap"),
        [
            .. box, .. above.SelectMany(path => (string[])["--chmod", "0755", path]), "--remount-ro", "/", "--chdir", "/",
            Needs.Program("setpriv"), "--reuid", $"{Security["runAsUser"]}", "--regid", $"{Security["runAsGroup"]}", "--clear-groups", "--no-new-privs", .. command,
        ]);
        start.Environment.Clear();
        start.Environment["DOTNET_ROOT"] = "/opt/dotnet";
        start.Environment["HOME"] = "/home/app";
        foreach (var (name, value) in Variables())
        {
            start.Environment[name] = value;
        }

        return _host.Place(start);
    }

    /// <summary>Asks as the kubelet does, at the pod's address.</summary>
    public async Task<bool> PassesAsync(string probe)
    {
        var request = _container[probe]!["httpGet"]!;
        var url = $"http://{_host.Address}:{PortOf($"{request["port"]}")}{request["path"]}";
        return (await ChildProcess.RunAsync(_host.Place(new(Needs.Program("curl"), ["--fail", "--noproxy", "*", url])))).ExitCode == 0;
    }

    public string PortOf(string name) => $"{Each(_container["ports"]).Single(port => $"{port["name"]}" == name)["containerPort"]}";

    public void Dispose() => _folder.Dispose();

    private static IEnumerable<string> Instructions(string word) => Image.Where(line => line.StartsWith(word + " ", StringComparison.Ordinal)).Select(line => line[(word.Length + 1)..]);

    private static IEnumerable<string> Parents(string path) => Path.GetDirectoryName(path) is { } parent and not "/" ? [.. Parents(parent), parent] : [];

    private IEnumerable<KeyValuePair<string, string>> Variables() =>
    [
        .. Instructions("ENV").Select(line => line.Split('=', 2)).Select(pair => KeyValuePair.Create(pair[0], pair[1])),
        .. Each(_container["envFrom"]).SelectMany(source => _manifests.DataOf("ConfigMap", source["configMapRef"]!)),
        .. Each(_container["env"]).Select(variable => KeyValuePair.Create($"{variable["name"]}", variable["valueFrom"] switch
        {
            null => $"{variable["value"]}",
            var from when from["secretKeyRef"] is { } secret => _manifests.DataOf("Secret", secret)[$"{secret["key"]}"],
            var from => new Dictionary<string, string> { ["status.podIP"] = _host.Address, ["metadata.name"] = Name }[$"{from["fieldRef"]!["fieldPath"]}"],
        })),
    ];

    /// <summary>Makes a volume at its first use. It is root's, and the pod reaches it only through its fsGroup.</summary>
    private async Task<string> VolumeAsync(string name)
    {
        var path = _folder.PathOf(name);
        if (Directory.Exists(path))
        {
            return path;
        }

        Directory.CreateDirectory(path);
        var volume = Each(_spec["volumes"]).Concat(Each(_workload["spec"]!["volumeClaimTemplates"]).Select(claim => claim["metadata"]!)).Single(each => $"{each["name"]}" == name);
        foreach (var source in Each(volume["projected"]?["sources"]).Append(volume))
        {
            if ((source["secret"] ?? source["configMap"]) is { } reference)
            {
                var data = _manifests.DataOf(source["secret"] is null ? "ConfigMap" : "Secret", reference);
                var files = reference["items"] is { } items ? Each(items).ToDictionary(item => $"{item["path"]}", item => data[$"{item["key"]}"]) : data;
                foreach (var (file, text) in files)
                {
                    // As in Kubernetes, each file is a link.
                    File.CreateSymbolicLink(Path.Combine(path, file), Path.GetRelativePath(path, _folder.Write($"{name}/..data/{file}", text)));
                }
            }
        }

        (await ChildProcess.RunAsync(new("sh", ["-c", """chgrp -R "$0" "$1" && chmod -R u=rwX,g=rwX,o= "$1" """, $"{Security["fsGroup"] ?? "0"}", path]))).Exits(0);
        return path;
    }
}
