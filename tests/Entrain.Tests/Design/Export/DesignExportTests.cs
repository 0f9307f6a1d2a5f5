using System.Text.Json.Nodes;
using Entrain.Design.Export;
using Entrain.Design.Synthesis;
using Entrain.Tests.Design.Checks;
using Entrain.Tests.Support;

namespace Entrain.Tests.Design.Export;

public class DesignExportTests
{
    [Fact]
    public async Task Design_writes_the_held_plant_and_the_boards_own_gains()
    {
        using var folder = new TempFolder();
        var draft = new Draft { Agent = Draft.Plant("0 1; 0 0", "0; 1", "1 0") };

        ToolResult result = await Tool.EntrainAsync(
            "design",
            folder.Write("rig.toml", draft.Text),
            "--out",
            folder.PathOf("out")
        );

        Assert.Equal(0, result.ExitCode);
        JsonNode agent = JsonNode.Parse(File.ReadAllText(folder.PathOf("out", DesignExport.JsonName)))!["agents"]![0]!;
        static double[] Flat(JsonNode? rows) =>
            [.. rows!.AsArray().SelectMany(row => row!.AsArray()).Select(entry => (double)entry!)];
        Assert.Equal([1, 0.01, 0, 1], Flat(agent["plant"]!["A"]), (a, b) => Math.Abs(a - b) < 1e-16);
        Assert.Equal([5e-5, 0.01], Flat(agent["plant"]!["B"]), (a, b) => Math.Abs(a - b) < 1e-16);
        Assert.Equal(
            Designer.Design(draft.Read()).Agents[0].Node.Controller.Tones[0].Gains.Select(gain => (double)gain),
            Flat(agent["schedules"]![0]!["gains"])
        );
        Assert.True(File.Exists(folder.PathOf("out", DesignExport.MatName)));
    }

    [Theory]
    [InlineData(DesignExport.JsonName)]
    [InlineData(DesignExport.MatName)]
    public void A_file_depends_on_the_model_but_not_on_S_or_the_actual_plant(string name)
    {
        byte[] Export(Draft draft)
        {
            using var folder = new TempFolder();
            DesignExport.Write(Designer.Design(draft.Read()), folder.Root);
            return File.ReadAllBytes(folder.PathOf(name));
        }

        var plain = new Draft();
        Assert.Equal(
            Export(plain),
            Export(plain with { S = "[0 1; -1 0]", Agent = plain.Agent + "actual.B = '[0; 1.2]'" })
        );
        Assert.NotEqual(Export(plain), Export(plain with { Agent = Draft.Plant("0 1; -2 -3", "0; 1.2", "1 0") }));
    }
}
