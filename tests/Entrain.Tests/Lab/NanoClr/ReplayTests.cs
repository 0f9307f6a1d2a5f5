using Entrain.Design.Synthesis;
using Entrain.Lab.NanoClr;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Simulation;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Leader;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.NanoClr;

/// <summary>
/// A whole node, recorded in the simulator, must do on the real interpreter exactly what it did on .NET.
/// </summary>
public sealed class ReplayTests
{
    private const string Lab = """
        format = 1
        name = "replay"
        duration_s = 36
        [exosystem]
        S = [[0, 2, 0], [-2, 0, 0], [0, 0, 0]]
        w0 = [1, 0, 0.2]
        [model]
        bands = [[0.5, 3]]
        constant = true
        [network]
        exchange_hz = 10
        gain = 4
        graphs = [["0->1"]]
        [network.simulated]
        delay_ms = [20, 180]
        loss = 0.2
        drift_ppm = 40
        [[event]]
        at_s = 2
        fault = "loop-stall"
        length_ms = 55
        [[event]]
        at_s = 18
        S = [[0, 2.1, 0], [-2.1, 0, 0], [0, 0, 0]]
        [[agent]]
        id = 1
        beta0 = [0.5]

        """;

    /// <summary>(s^2 + 1)/(s + 1)^3, whose estimate must pass its zeros.</summary>
    private const string WithZeros = """
        A = [[0, 1, 0], [0, 0, 1], [-1, -3, -3]]
        B = [[0], [0], [1]]
        C = [[1, 0, 1]]
        Q = [[-1, 0, -1]]
        limits.u = 3
        """;

    private const string TwoByTwo = """
        A = [[0, 1, 0, 0], [0, 0, 1, 0], [-1, -3, -3, 0], [0, 0, 0, -1]]
        B = [[0, 0], [0, 0], [1, 0.2], [0, 1]]
        C = [[1, 0, 1, 0], [0, 0, 0, 1]]
        Q = [[-1, 0, -1], [0, -1, 0]]
        limits.u = 3
        """;

    private const string ThreeInputs = """
        A = [[0, 1, 0, 0], [0, 0, 1, 0], [-1, -3, -3, 0], [0, 0, 0, -1]]
        B = [[0, 0, 0], [0, 0, 0], [1, 0.2, 0.5], [0, 1, 0.3]]
        C = [[1, 0, 1, 0], [0, 0, 0, 1]]
        Q = [[-1, 0, -1], [0, -1, 0]]
        limits.u = 2
        """;

    private const string Motor = """
        Q = [[-6, 0, -1]]
        motor = { output = "position", gain = 2.4, tau_s = 0.06, friction_v = 0.6 }
        drive = [{ kind = "pwm-dir", pwm = 25, dir = [26, 27], supply_v = 6 }]
        sensor = [{ kind = "encoder", a = 18, b = 19, counts_per_rev = 1320 }]
        [[event]]
        at_s = 10
        fault = "hold-shaft"
        for_s = 0.6
        """;

    [Theory]
    [InlineData("SisoKernel3", WithZeros)]
    [InlineData("TwoInputKernel4x2", TwoByTwo)]
    [InlineData("DynamicCompensator", ThreeInputs)]
    [InlineData("SisoKernel2", Motor)]
    public async Task A_recorded_run_gives_the_same_bits_on_nanoCLR(string kernel, string agent)
    {
        NanoTools? tools = NanoTools.Find(out string missing);
        Assert.SkipWhen(tools is null, missing);
        Testbed testbed = TestbedReader.Parse(Lab + agent);
        var alphas = new LargestAlpha();
        BoardRecorder recorder = null!;
        var simulator = new Simulator(testbed, Designer.Design(testbed), alphas, board =>
            (recorder = new BoardRecorder(board)).Board
        );

        AgentOutcome outcome = simulator.Finish().Agents[0];

        // The recording is worth only as much as it covers.
        Run run = simulator.Boards[0].Node!.Life.Latest;
        Assert.Equal(StopCause.Finished, outcome.Cause);
        Assert.Equal(kernel, run.Controller.Law.GetType().Name);
        Assert.Equal(2.1, run.Controller.Beta[0], 1e-3);
        Assert.True(outcome is { Overruns: > 0, LimitedSteps: > 0, StatesMissed: > 0 }, outcome.ToString());
        Assert.Equal(agent != Motor, alphas.Largest > 0);

        await AssertReplays(tools, recorder);
    }

    [Fact]
    public async Task Shared_bands_repeated_roots_and_uneven_dwells_give_the_same_bits_on_nanoCLR()
    {
        NanoTools? tools = NanoTools.Find(out string missing);
        Assert.SkipWhen(tools is null, missing);
        Testbed testbed = TestbedReader.Parse(
            """
            duration_s = 28
            exosystem.S = "[0 1 1 0 0 0 0; -1 0 0 1 0 0 0; 0 0 0 1 0 0 0; 0 0 -1 0 0 0 0; 0 0 0 0 0 1 0; 0 0 0 0 0 0 1; 0 0 0 0 0 0 0]"
            exosystem.w0 = [1, 0, 0, 0.1, 0.5, 0, 0.02]
            model = { bands = [[0.5, 4], [0.5, 4]], multiplicity = [2, 1], polynomial = 2 }
            network = { graphs = [["0->1"], []], dwell_s = [0.7, 0.2] }
            event = [{ at_s = 2, fault = "loop-stall", length_ms = 55 }]
            [[agent]]
            id = 1
            A = "[0 1; 0 -16]"
            B = "[0; 40]"
            C = "[1 0]"
            Q = "[-1 0 0 0 -1 0 0]"
            beta0 = [3.5, 0.6]
            limits.u = 0.6
            """
        );
        BoardRecorder recorder = null!;
        var simulator = new Simulator(testbed, Designer.Design(testbed), new LargestAlpha(), board =>
            (recorder = new BoardRecorder(board)).Board
        );

        AgentOutcome outcome = simulator.Finish().Agents[0];

        Assert.True(outcome is { Cause: StopCause.Finished, Overruns: > 0, LimitedSteps: > 0 }, outcome.ToString());
        Assert.Equal("DynamicCompensator", simulator.Boards[0].Node!.Life.Latest.Controller.Law.GetType().Name);
        await AssertReplays(tools, recorder);
    }

    [Fact]
    public async Task A_pendulum_with_a_further_sensor_gives_the_same_bits_on_nanoCLR()
    {
        NanoTools? tools = NanoTools.Find(out string missing);
        Assert.SkipWhen(tools is null, missing);
        const string Stalls = """
            duration_s = 16
            event = [
              { at_s = 2, fault = "loop-stall", length_ms = 25 },
              { at_s = 14, fault = "loop-stall", length_ms = 25 },
            ]
            """;
        Testbed testbed = TestbedReader.Parse(Simulated.Example("rotary-pendulum", "duration_s = 40", Stalls));
        BoardRecorder recorder = null!;
        var simulator = new Simulator(testbed, Designer.Design(testbed), new LargestAlpha(), board =>
            (recorder = new BoardRecorder(board)).Board
        );

        AgentOutcome outcome = simulator.Finish().Agents[0];

        Assert.True(outcome is { Cause: StopCause.Finished, Overruns: 2 }, outcome.ToString());
        Assert.Equal("DynamicCompensator", simulator.Boards[0].Node!.Life.Latest.Controller.Law.GetType().Name);
        await AssertReplays(tools, recorder);
    }

    private static async Task AssertReplays(NanoTools tools, BoardRecorder recorder)
    {
        IReadOnlyList<string> replayed = await NanoProgram.RunAsync(
            tools,
            NanoJob.Replay,
            recorder.Tape(),
            TimeSpan.FromMinutes(2)
        );

        Assert.Equal(recorder.Written, replayed);
    }

    [Theory]
    [InlineData("")]
    [InlineData("sensor = [" + BoardLeaderTests.Adc + "]")]
    [InlineData("sensor = [" + BoardLeaderTests.Encoder + "]", true)]
    public async Task A_leader_gives_the_same_bits_on_nanoCLR(string sensor, bool twoTones = false)
    {
        NanoTools? tools = NanoTools.Find(out string missing);
        Assert.SkipWhen(tools is null, missing);
        string bands = twoTones ? "[[0.5, 1.5], [2, 4]]" : "[[0.5, 4]]";
        string S(string slow) =>
            twoTones
                ? $"[0 {slow} 0 0 0; -{slow} 0 0 0 0; 0 0 0 3 0; 0 0 -3 0 0; 0 0 0 0 0]"
                : $"[0 {slow} 0; -{slow} 0 0; 0 0 0]";
        Testbed testbed = TestbedReader.Parse(
            $$"""
            rate_hz = 50
            duration_s = 30
            exosystem = { S = "{{S("1")}}", w0 = [1, 0, {{(twoTones ? "0.5, 0, " : "")}}0.2] }
            model = { bands = {{bands}}, constant = true }
            network.graphs = [["0->1"]]
            event = [{ at_s = 2, fault = "loop-stall", length_ms = 200 }, { at_s = 12, S = "{{S("1.4")}}" }]
            agent = [{ id = 1, A = -1, B = 1, C = 1, Q = [[-1, 0, {{(twoTones ? "-1, 0, " : "")}}-1]], limits.y = 1.2 }]
            [leader]
            {{sensor}}
            """
        );
        BoardRecorder recorder = null!;
        var simulator = new Simulator(testbed, Designer.Design(testbed), new LargestAlpha(), board =>
            board.Name == "sim-0" ? (recorder = new BoardRecorder(board)).Board : board
        );

        AgentOutcome outcome = simulator.Finish().Leader!;

        Assert.True(outcome is { Cause: StopCause.Finished, Overruns: > 0 }, outcome.ToString());
        Assert.Equal(1.4, simulator.Boards[^1].Node!.Life.Latest.Controller.Beta[0], 0.03);
        Assert.Equal(
            recorder.Written,
            await NanoProgram.RunAsync(tools, NanoJob.Replay, recorder.Tape(), TimeSpan.FromMinutes(2))
        );
    }

    private sealed class LargestAlpha : ISampleSink
    {
        public double Largest { get; private set; }

        public void Add(int agentIndex, ReadOnlySpan<double> row) => Largest = Math.Max(Largest, row[^1]);
    }
}
