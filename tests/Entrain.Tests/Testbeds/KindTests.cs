using System.Text.RegularExpressions;
using Entrain.Rig;
using Entrain.Testbeds.Kinds;
using Entrain.Tests.Support;

namespace Entrain.Tests.Testbeds;

/// <summary>Each kind of sensor and drive is described once for the board and once for the host.</summary>
public sealed partial class KindTests
{
    private static readonly string[] Product = ["shared", "firmware", "host-tools"];

    [Fact]
    public void Only_the_descriptions_tell_one_kind_from_another()
    {
        IEnumerable<string> telling = Product
            .SelectMany(folder => Directory.EnumerateFiles(Repo.PathOf(folder), "*.cs", SearchOption.AllDirectories))
            .Where(file => NamesAKind().IsMatch(File.ReadAllText(file)))
            .Where(file => Path.GetFileName(Path.GetDirectoryName(file)) != "Kinds")
            .Select(Path.GetFileName)
            .Order()!;

        Assert.Equal(["DriveDesign.cs", "SensorDesign.cs"], telling);
    }

    [Fact]
    public void The_host_and_the_codec_know_every_kind()
    {
        Assert.Equal(SensorDesign.LastKind, Enum.GetValues<SensorKind>().Max());
        Assert.Equal(DriveDesign.LastKind, Enum.GetValues<DriveKind>().Max());
        Assert.All(
            Enum.GetValues<SensorKind>().Select(kind => new SensorDesign { Kind = kind, UnitsPerCount = -0.5f }),
            sensor => Assert.Equal(!sensor.IsIdeal, SensorSpec.Of(sensor).Resolution(100) > 0)
        );
    }

    [Fact]
    public void A_board_refuses_a_kind_that_it_does_not_know()
    {
        var sensor = new SensorDesign { Kind = SensorDesign.LastKind + 1 };
        var drive = new DriveDesign { Kind = DriveDesign.LastKind + 1 };

        Assert.Throws<NotSupportedException>(() =>
            new Wiring(new RigDesign { Drives = [], Sensors = [sensor] }, null, 10_000)
        );
        Assert.Throws<NotSupportedException>(() =>
            new Wiring(new RigDesign { Drives = [drive], Sensors = [] }, null, 10_000)
        );
    }

    [GeneratedRegex(@"\b(Sensor|Drive)Kind\.")]
    private static partial Regex NamesAKind();
}
