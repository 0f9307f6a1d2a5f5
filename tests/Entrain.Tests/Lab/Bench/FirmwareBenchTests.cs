using Entrain.Design.Synthesis;
using Entrain.Lab.Bench;
using Entrain.Lab.NanoClr;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Bench;

/// <summary>
/// The whole firmware on nanoCLR. Its messages and allocation are checked, and never how fast it was.
/// </summary>
public sealed class FirmwareBenchTests
{
    private const string Running = """status {"protocol":1,"state":"running"}""";

    [Fact]
    public async Task The_shipped_rig_is_measured_by_part_and_kept_for_a_later_comparison()
    {
        Assert.SkipWhen(
            NanoPackages.Named is null,
            "NF_PACKAGES does not name a folder with the nanoFramework packages."
        );
        NanoTools? tools = NanoTools.Find(out string missing);
        Assert.SkipWhen(tools is null, missing);
        using var folder = new TempFolder();
        TestbedDesign design = Designer.Design(
            TestbedReader.Load(Repo.PathOf("hardware", "gear-motor", "testbed.toml"))
        );
        CancellationToken ended = TestContext.Current.CancellationToken;
        BenchResult timed = PcBench.OnHost(design, new BenchEffort(2, 100), null, ended);

        BenchResult result = await FirmwareBench.AddToAsync(
            timed,
            design,
            tools,
            null,
            folder.Root,
            1,
            _ => { },
            ended
        );

        FirmwareResult firmware = Assert.Single(result.Agents).Firmware!;
        Assert.Null(firmware.Failed);
        FirmwareCost cost = firmware.Cost!;
        double BoardBytes(double? bytes) => bytes!.Value * 12 / cost.BlockBytes;
        Assert.Equal(["step", "node", "mqtt", "watch"], cost.Parts.Keys);
        Assert.True(cost.Parts["step"].UsPerS > 0 && cost.Parts["mqtt"].UsPerS > 0);
        Assert.InRange(cost.MessagesInPerS + cost.MessagesOutPerS, 2, 10);

        // The encoder's driver makes three copies of its 36 bytes in each step, and the button's two of 24 in every
        // fourth.
        Assert.InRange(BoardBytes(cost.Parts["step"].BytesPerS), 100 * 108, 100 * 125);
        Assert.InRange(BoardBytes(cost.BytesPerS), 100 * 108, 20_000);
        Assert.Contains("the MQTT client", BenchPage.Render(result), StringComparison.Ordinal);

        folder.Write(BenchResult.FileName, RunJson.Write(result));
        Assert.Equal(cost.Parts, BenchResult.Load(folder.Root).Agents[0].Firmware!.Cost!.Parts);
        Assert.Equal(
            RecordedRun.Tape(RecordedRun.Steady(design), 0, ended),
            KeptFirmware.In(folder.Root, design.Testbed).Tape(design, 0, ended)
        );
        Assert.Contains(
            "has the traffic of the testbed 'gear-motor'",
            Assert
                .Throws<InputException>(() => KeptFirmware.In(folder.Root, design.Testbed with { Name = "other" }))
                .Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Each_second_counts_with_its_quickest_round_and_allocation_only_until_a_collection()
    {
        FirmwareCost cost = FirmwareCost.Of([
            ["second 1 2 9000 100 1000 0 0 20 0 0", "second 3 4 3000 -1 1000 -1 0 -1 0 -1", "block 24", Running],
            ["second 1 2 1000 100 1000 0 0 20 0 0", "second 3 4 8000 -1 1000 -1 0 -1 0 -1", "block 24", Running],
        ]);

        Assert.Equal(new PartCost(2, 100), cost.Parts["step"]);
        Assert.Equal((3, 120, 2, 3), (cost.UsPerS, cost.BytesPerS, cost.MessagesInPerS, cost.MessagesOutPerS));
    }

    [Theory]
    [InlineData(
        """status {"protocol":1,"state":"fault","cause":"stall"}""",
        "its state is fault, with the cause stall"
    )]
    [InlineData("entrain: out of memory", "its last words were 'entrain: out of memory'")]
    public void A_firmware_that_left_its_run_gives_no_figures(string last, string cause) =>
        Assert.EndsWith(
            cause,
            Assert
                .Throws<InputException>(() =>
                    FirmwareCost.Of([
                        ["second 1 2 1 1 1 1 1 1 1 1", "block 24", last],
                    ])
                )
                .Message,
            StringComparison.Ordinal
        );
}
