using Entrain.Rig;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Testbeds;

public sealed class ExampleTests
{
    public static TheoryData<string> Names { get; } =
    [
        .. Directory
            .GetFiles(Repo.PathOf("host-tools", "examples"), "*.toml")
            .Select(path => Path.GetFileNameWithoutExtension(path)),
    ];

    [Theory]
    [MemberData(nameof(Names))]
    public void An_example_loads_without_a_warning_and_keeps_its_text(string name)
    {
        Testbed testbed = TestbedReader.Load(Repo.Example(name));

        Assert.Equal(name, testbed.Name);
        Assert.Empty(testbed.Warnings);
        Assert.Equal(File.ReadAllText(Repo.Example(name)), testbed.Text);
    }

    [Fact]
    public void The_paper_over_wifi_reads_as_written()
    {
        Testbed testbed = TestbedReader.Load(Repo.Example("paper-wifi"));

        Assert.Equal(
            [
                [0, 2],
                [-2, 0],
            ],
            testbed.S.ToRowArrays()
        );
        Assert.Equal([new Band(0, 3)], testbed.Bands);
        Assert.Equal([new Edge(1, 2), new Edge(3, 4)], testbed.Network.Graphs[1]);
        Assert.Equal(new SimulatedLink(0.02, 0.08, 0.2, 40), testbed.Network.Simulated);
        Assert.Equal((9, 23), (testbed.Lines["exosystem.S"], testbed.Lines["network.simulated.loss"]));
        AgentSpec agent = testbed.Agents[1];
        Assert.Equal((2, 38), (agent.Id, agent.Line));
        Assert.Equal([-0.8], agent.Beta0);
        Assert.Equal((1.7, 1.8), (agent.Model.A[0, 1], agent.Actual.Plant.A[0, 1]));
        Assert.Equal(agent.Model.B, agent.Actual.Plant.B);
        Assert.Equal([-0.5, 0.9], agent.Actual.X0);
    }

    [Fact]
    public void The_motors_get_their_matrices_rigs_and_limits()
    {
        IReadOnlyList<AgentSpec> agents = TestbedReader.Load(Repo.Example("motors")).Agents;

        Assert.Equal(
            [
                [0, 1],
                [0, -1 / 0.06],
            ],
            agents[0].Model.A.ToRowArrays()
        );
        Assert.Equal(
            [
                [0],
                [2.76 / 0.072],
            ],
            agents[0].Actual.Plant.B.ToRowArrays()
        );
        Assert.Equal(new MotorSpec(true, 2.1, 0.05, 0.66), agents[2].Actual.Motor);
        Assert.Equal(
            [SensorKind.Encoder, SensorKind.Adc, SensorKind.EncoderSpeed],
            agents.Select(agent => agent.Rig.Sensors[0].Kind)
        );
        Assert.Equal((float)(2 * Math.PI / 1320), agents[0].Rig.Sensors[0].UnitsPerCount);
        DriveDesign drive = agents[0].Rig.Drives[0];
        Assert.Equal(
            (DriveKind.PwmDir, 25, 26, 27, 20_000),
            (drive.Kind, drive.PwmPin, drive.ForwardPin, drive.ReversePin, drive.PwmHz)
        );
        Assert.Equal((33, 0), (agents[0].Rig.HeartbeatPin, agents[0].Rig.StopPin));
        Assert.Equal([new Interval(-6, 6)], agents[0].Limits.U);
        Assert.Empty(agents[0].Limits.Y);
        Assert.Equal((0.25, 1, 0.4), (agents[0].Limits.LateS, agents[0].Limits.StallS, agents[0].Limits.RunawayS));

        // The reference of agent 2 swings from -1 to 1.4 rad.
        Assert.Equal(-2.2624, agents[1].Limits.Y[0].Low, 1e-6);
        Assert.Equal(2.304, agents[1].Limits.Y[0].High, 1e-6);
    }
}
