using System.Diagnostics;
using System.Numerics;
using System.Text.Json.Nodes;
using Entrain.Design.Checks;
using Entrain.Design.Export;
using Entrain.Design.Synthesis;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Design.Checks;
using Entrain.Tests.Support;

namespace Entrain.Tests.Design.Export;

/// <summary>
/// The MAT file, the listings of docs/export.md and the figures of <c>check</c>, against Octave's control package.
/// </summary>
public sealed class OctaveTests : IDisposable
{
    private readonly TempFolder folder = new();

    private static string[] Listings =>
        [
            .. File.ReadAllText(Repo.PathOf("docs", "export.md"))
                .Split("```matlab")
                .Skip(1)
                .Select(rest => rest.Split("```")[0]),
        ];

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("paper")]
    [InlineData("zeros")]
    [InlineData("tones")]
    [InlineData("mimo")]
    [InlineData("parabola")]
    [InlineData("growing-tone")]
    [InlineData("cart-pendulum")]
    [InlineData("motors")]
    public async Task Zeros_hold_poles_and_margins_agree(string example)
    {
        Testbed testbed = TestbedReader.Load(Repo.Example(example));
        TestbedDesign design = Designer.Design(testbed);
        double[] betas = LeaderRoots.For(testbed, testbed.S);
        DesignExport.Write(design, folder.Root);
        folder.Write("compensator_at.m", Listings[1]);
        File.Copy(Repo.PathOf("tests", "Entrain.Tests", "Design", "Export", "compare.m"), folder.PathOf("compare.m"));

        JsonNode octave = await OctaveAsync(
            $"beta = {new JsonArray([.. betas.Select(beta => JsonValue.Create(beta))]).ToJsonString()}; "
                + "source('compare.m')"
        );

        foreach (
            (AgentResult ours, AgentDesign agent, JsonNode? theirs) in CheckResult
                .Of(testbed)
                .Agents.Zip(design.Agents, octave.AsArray())
        )
        {
            double Figure(string key) => (double?)theirs![key] ?? double.PositiveInfinity;
            AssertSame(theirs!["zeros"]!, ours.Zeros, 1e-9);
            AssertSame(theirs["sampled_zeros"]!, ours.SampledZeros, 1e-9);
            Assert.InRange(Figure("hold_error"), 0, 1e-14);

            // The listing schedules in double precision, and the board in float32.
            Assert.InRange(Figure("compensator_error"), 0, 1e-6);
            AssertSame(
                theirs["poles"]!,
                [.. agent.CompensatorAt(betas).Poles(agent.Sampled(agent.Spec.Model)).Select(d => 1 + d)],
                1e-4
            );
            Margins margins = ours.Figures!.Loop.AtTones;
            Assert.Equal(Figure("gain_low"), margins.GainDown, 1e-3);
            Assert.Equal(1 / Figure("gain_high"), 1 / margins.GainUp, 1e-3);
            Assert.Equal(Figure("phase_deg"), margins.PhaseDeg, 1e-2);
            Assert.Equal(Figure("delay_s"), margins.DelayS, 1e-4 * margins.DelayS);
        }

        Assert.Equal(design.Agents.Count, octave.AsArray().Count);
    }

    [Fact]
    public async Task The_first_listing_works_on_a_design_without_tones_and_with_a_foreign_name()
    {
        var draft = new Draft
        {
            Top = "name = 'Prüfstand 試験'",
            S = "[0]",
            W0 = "[1]",
            Q = "[-1]",
            Model = "bands = []\nconstant = true",
        };
        DesignExport.Write(Designer.Design(draft.Read()), folder.Root);

        JsonNode octave = await OctaveAsync(
            $"pkg load control; evalc(fileread('{Path.GetFileName(folder.Write("first.txt", Listings[0]))}'));"
                + "disp(jsonencode({double(design.name), max(abs(poles)), numel(agent.schedules)}))"
        );

        Assert.Equal("Prüfstand 試験"u8.ToArray(), octave[0]!.AsArray().Select(unit => (byte)(double)unit!));
        Assert.InRange((double)octave[1]!, 0.5, 0.9999);
        Assert.Equal(0, (double)octave[2]!);
    }

    private static void AssertSame(JsonNode pairs, Complex[] ours, double tolerance)
    {
        List<Complex> theirs = [.. pairs.AsArray().Select(pair => new Complex((double)pair![0]!, (double)pair[1]!))];
        Assert.Equal(theirs.Count, ours.Length);
        foreach (Complex value in ours)
        {
            Complex nearest = theirs.MinBy(other => (other - value).Magnitude);
            Assert.InRange((nearest - value).Magnitude, 0, tolerance);
            theirs.Remove(nearest);
        }
    }

    private async Task<JsonNode> OctaveAsync(string code)
    {
        const int NoControlPackage = 77;
        ProcessStartInfo start = Tool.Describe(
            Tool.Require("octave-cli", "octave"),
            "--quiet",
            "--no-history",
            "--eval",
            $"if isempty(pkg('list', 'control')), exit({NoControlPackage}); end; {code}"
        );
        start.WorkingDirectory = folder.Root;
        ToolResult result = await Tool.RunAsync(start);
        Assert.SkipWhen(result.ExitCode == NoControlPackage, "Octave's control package is not installed.");
        Assert.True(result.ExitCode == 0, result.Error);
        return result.Json;
    }
}
