using System.Globalization;
using System.Text.RegularExpressions;
using Entrain.Tests.Support;

namespace Entrain.Tests.Hardware;

public sealed class CutoffTests
{
    private static readonly HardwarePage Page = new("cutoff");

    [Fact]
    public async Task The_enable_drops_150_to_300_ms_after_the_heartbeat_sticks_at_every_corner()
    {
        ToolResult spice = await Tool.RunAsync(
            Tool.Describe(Tool.Require("ngspice_con", "ngspice"), "-b", Page.PathOf("cutoff.cir"))
        );
        double[] Measured(string name)
        {
            double[] values =
            [
                .. Regex
                    .Matches(spice.Out, $@"{name}=(\S+)")
                    .Select(match => double.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture)),
            ];
            Assert.True(values.Length == 32, $"{values.Length} of 32 corners gave {name}:\n{spice.Error}");
            return values;
        }

        foreach (
            (string name, string[] row) in new[] { "stuck_high_ms", "stuck_low_ms" }.Zip(Page.Table("How fast it is"))
        )
        {
            double[] delays = Measured(name);
            string[] stated = row[1].Split(' ');
            Assert.All(delays, delay => Assert.InRange(delay, 150, 300));
            Assert.Equal(double.Parse(stated[0], CultureInfo.InvariantCulture), delays.Min(), 1.5);
            Assert.Equal(double.Parse(stated[2], CultureInfo.InvariantCulture), delays.Max(), 1.5);
        }

        Assert.All(Measured("start_ms"), delay => Assert.InRange(delay, 0, 1));
        Assert.All(Measured("running_v"), volts => Assert.InRange(volts, 2.9, 3.6));
        Assert.All(Measured("booting_v"), volts => Assert.InRange(volts, -0.1, 0.1));
    }

    [Fact]
    public void The_parts_list_schematic_and_netlist_agree()
    {
        (string Name, string Value)[] parts = [.. Page.Table("Parts").Select(row => (row[0], row[1]))];
        IEnumerable<(string, string)> simulated = Regex
            .Matches(
                File.ReadAllText(Page.PathOf("cutoff.cir")),
                @"^([RC]\d) \w+ \w+ \{?([\d.]+)([kn]?)",
                RegexOptions.Multiline
            )
            .Select(match => match.Groups)
            .Select(part => (part[1].Value, $"{part[2]} {part[3]}{(part[1].Value[0] == 'R' ? 'Ω' : 'F')}"));

        Assert.Equal(parts.ToHashSet(), Page.Pairs("schematic.svg", "value").ToHashSet());

        // C3 only steadies the supply, which is ideal in the netlist.
        Assert.Equal(parts.Where(part => part.Name is ['R' or 'C', _] and not "C3").ToHashSet(), simulated.ToHashSet());
    }
}
