using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Identification;

[Collection(nameof(RealTime))]
public sealed class VirtualBoardTests
{
    [Fact]
    public async Task A_reversed_motor_is_identified_over_mqtt_and_written_into_its_file()
    {
        using var folder = new TempFolder();
        string path = folder.Write(
            "t.toml",
            Rigs.Text(
                "position",
                Rigs.Bridge,
                Rigs.Encoder,
                "limits.late_s = 2",
                "actual = { reversed = true, motor = { gain = 2.76, tau_s = 0.072, friction_v = 0.52 } }"
            )
        );
        ToolResult result = await Tool.EntrainAsync(
            "identify",
            path,
            "--virtual",
            "--write",
            "--out",
            folder.PathOf("out")
        );

        Assert.True(result.ExitCode == 0, result.Error);
        AgentSpec agent = TestbedReader.Load(path).Agents[0];
        Assert.Equal(2.76, agent.Motor!.Gain, 0.03 * 2.76);
        Assert.Equal(0.072, agent.Motor.TauS, 0.05 * 0.072);
        Assert.Equal(0.52, agent.Motor.FrictionV, 0.15 * 0.52);
        Assert.True(agent.Rig.Drives[0].Invert);
        Assert.Equal(
            ["identify.html", "identify.json", "log.csv", "testbed.toml"],
            Directory.GetFiles(folder.PathOf("out")).Select(Path.GetFileName).Order()
        );
    }
}
