using System.Globalization;
using System.Text.RegularExpressions;
using Entrain.Rig;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Hardware;

public sealed class RigPageTests
{
    public static TheoryData<string> Rigs { get; } = ["gear-motor", "pot-servo"];

    [Theory]
    [MemberData(nameof(Rigs))]
    public void The_pin_table_is_the_testbeds_wiring(string name)
    {
        var page = new HardwarePage(name);
        Testbed testbed = TestbedReader.Load(page.PathOf("testbed.toml"));
        RigDesign rig = Assert.Single(testbed.Agents).Rig;
        (DriveDesign drive, SensorDesign sensor) = (rig.Drives[0], rig.Sensors[0]);
        bool twoPwm = drive.Kind == DriveKind.TwoPwm;
        bool adc = sensor.Kind == SensorKind.Adc;
        (int Pin, string Terminal, string Key)[] wiring =
        [
            (drive.PwmPin, twoPwm ? "AIN1" : "PWMA", "drive.pwm"),
            (drive.ForwardPin, "AIN1", "drive.dir"),
            (drive.ReversePin, "AIN2", twoPwm ? "drive.pwm" : "drive.dir"),
            (sensor.PinA, adc ? "wiper" : "A", adc ? "sensor.pin" : "sensor.a"),
            (sensor.PinB, "B", "sensor.b"),
            (rig.HeartbeatPin, "HEARTBEAT", "heartbeat_pin"),
            (rig.StopPin, "BOOT button", "stop_pin"),
            (Esp32.StatusLedPin, "LED", ""),
        ];

        Assert.Empty(testbed.Warnings);
        Assert.Equal(
            wiring
                .Where(wire => wire.Pin != RigDesign.NoPin)
                .Select(wire => ($"GPIO {wire.Pin}", wire.Terminal, wire.Key)),
            page.Table("Pins").Select(row => (row[0], row[1], row[2]))
        );
    }

    [Fact]
    public void The_leaders_pin_table_is_its_testbeds_wiring()
    {
        var page = new HardwarePage("leader");
        RigDesign rig = TestbedReader.Load(page.PathOf("testbed.toml")).Leader!.Rig;

        Assert.Equal([$"GPIO {rig.Sensors[0].PinA}", $"GPIO {rig.StopPin}"], page.Table("Pins").Select(row => row[0]));
    }

    [Theory]
    [MemberData(nameof(Rigs))]
    [InlineData("leader")]
    public void The_diagram_draws_the_pin_table(string name)
    {
        var page = new HardwarePage(name);

        Assert.Equal(
            page.Table("Pins").Select(row => (row[0], row[1])).ToHashSet(),
            page.Pairs("wiring.svg", "signal").ToHashSet()
        );
    }

    [Theory]
    [InlineData("gear-motor", "TB6612FNG")]
    [InlineData("pot-servo", "DRV8833")]
    public void The_parts_list_has_what_the_diagram_draws(string name, string bridge)
    {
        var page = new HardwarePage(name);
        string[][] parts = page.Table("Parts");
        string[] labels = page.Labels("wiring.svg");
        float supplyV = TestbedReader.Load(page.PathOf("testbed.toml")).Agents[0].Rig.Drives[0].SupplyV;

        foreach (
            string part in labels
                .Where(label => Regex.IsMatch(label, @"^[\d.]+ \w?[ΩF]$"))
                .Concat([bridge, FormattableString.Invariant($"{supplyV} V supply")])
        )
        {
            string[] row = parts.Last(row => Regex.IsMatch(row[1], $@"(?<![\d.]){Regex.Escape(part)}"));
            Assert.Equal(
                (part, int.Parse(row[0].Split(' ')[0], CultureInfo.InvariantCulture)),
                (part, labels.Count(label => label == part))
            );
        }
    }

    [Theory]
    [MemberData(nameof(Rigs))]
    public void The_figures_on_the_page_are_the_testbeds(string name)
    {
        var page = new HardwarePage(name);
        string testbed = File.ReadAllText(page.PathOf("testbed.toml"));
        string[][] figures = page.Table("The figures in the testbed file");

        Assert.NotEmpty(figures);
        Assert.All(figures, row => Assert.Matches($@"\b{row[0]} = {Regex.Escape(row[1])}[, ]", testbed));
    }

    [Theory]
    [MemberData(nameof(Rigs))]
    [InlineData("leader")]
    public async Task The_rig_tracks_in_simulation(string name)
    {
        using var folder = new TempFolder();

        ToolResult sim = await Tool.EntrainAsync(
            "sim",
            new HardwarePage(name).PathOf("testbed.toml"),
            "--no-trace",
            "--json",
            "--out",
            folder.Root
        );

        Assert.True(sim.ExitCode == 0, sim.Error);
        Assert.InRange((double)sim.Json["agents"]![0]!["final_error"]!, 0, 0.05);
    }
}
