using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;
using ExpectGrid.Engine.Parsing;

namespace ExpectGrid.Engine.Tests.Parsing;

/// <summary>The test suite of ntc-templates, which is not part of this repository.</summary>
public sealed class TextFsmCorpusTests
{
    [Fact]
    public void Real_templates_give_their_published_rows()
    {
        var path = Repository.PathOf("../shared/cases/textfsm.jsonl.gz");
        Assert.SkipUnless(File.Exists(path), $"{path} is not there");

        using var reader = new StreamReader(new GZipStream(File.OpenRead(path), CompressionMode.Decompress));
        var (count, wrong) = (0, new List<string>());
        for (; reader.ReadLine() is { } line; count++)
        {
            var sample = JsonNode.Parse(line)!;
            var rows = new TextFsmParser((string)sample["template"]!, (string)sample["name"]!).Parse((string)sample["input"]!);
            if (!JsonNode.DeepEquals(sample["rows"], JsonSerializer.SerializeToNode(rows.ToData())))
            {
                wrong.Add((string)sample["name"]!);
            }
        }

        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
        Assert.Equal(885, count);
    }
}
