using Entrain.Leader;
using Entrain.Leader.Outcomes;
using Entrain.Protocol;
using Entrain.Testbeds;
using Entrain.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.OdeSolvers;

namespace Entrain.Tests.Simulation;

public sealed class TraceTests
{
    private const string Lossy = "[network.simulated]\ndelay_ms = [20, 80]\nloss = 0.2\ndrift_ppm = 40\n";

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void The_rows_are_those_of_the_actual_plant_driven_by_the_recorded_u(int index)
    {
        var run = new Simulated(Simulated.Example("mimo", "duration_s = 180", "duration_s = 5") + Lossy);
        AgentSpec agent = run.Testbed.Agents[index];
        PlantModel plant = agent.Actual.Plant;
        static Vector<double> Leader(double t) =>
            Vector<double>.Build.Dense([Math.Cos(1.5 * t), -Math.Sin(1.5 * t), 0.5]);

        (Vector<double> x, Vector<double> u, double t) = (agent.Actual.X0, Vector<double>.Build.Dense(plant.Inputs), 0);
        foreach (double[] row in run.Rows(index))
        {
            x = RungeKutta.FourthOrder(x, t, row[0], 3, (time, v) =>
                (plant.A * v) + (plant.B * u) + (plant.P * Leader(time))
            )[^1];
            (u, t) = (Vector<double>.Build.Dense(row[1..(1 + plant.Inputs)]), row[0]);
            Vector<double> y = (plant.C * x) + (plant.D * u);
            Assert.Equal(y[0], row[1 + plant.Inputs], 1e-6);
            Assert.Equal((y + (agent.Q * Leader(t)))[0], row[1 + plant.Inputs + plant.Outputs], 1e-9);
        }

        Assert.Equal(500, run.Rows(index).Count);
    }

    [Fact]
    public void A_motor_sticks_below_its_breakaway_and_follows_its_equation_above()
    {
        var run = new Simulated(Simulated.Example("motors", "duration_s = 120", "duration_s = 4"));
        MotorSpec motor = run.Testbed.Agents[0].Actual.Motor!;

        (double angle, double speed, int stuck) = (0, 0, 0);
        foreach ((double[] row, double[] next) in run.Rows(0).Zip(run.Rows(0).Skip(1)))
        {
            Assert.Equal(angle, row[3] + (1.5 * Math.Cos(2 * row[0])) + 0.2, 2e-3);
            Assert.Equal(0, Math.IEEERemainder(row[1], 6.0 / 2048), 1e-9);
            Assert.Equal(0, Math.IEEERemainder(row[2], Math.Tau / 1320), 1e-6);
            for (int i = 0; i < 1000; i++)
            {
                double dt = (next[0] - row[0]) / 1000;
                bool rests = speed == 0 && Math.Abs(row[1]) <= 1.2 * motor.FrictionV;
                double after = rests
                    ? 0
                    : speed
                        + (
                            dt
                            * (
                                (motor.Gain * (row[1] - (motor.FrictionV * Math.Sign(speed == 0 ? row[1] : speed))))
                                - speed
                            )
                            / motor.TauS
                        );
                (angle, speed, stuck) = (angle + (dt * speed), after * speed < 0 ? 0 : after, stuck + (rests ? 1 : 0));
            }
        }

        Assert.True(stuck > 0);
    }

    [Theory]
    [InlineData("tones", 180, 100)]
    [InlineData("mimo", 180, 400)]
    [InlineData("cart-pendulum", 60, 100)]
    public void Telemetry_gives_the_host_the_rows_that_the_boards_saw(string example, int durationS, int rateHz)
    {
        var run = new Simulated(
            Simulated.Example(
                example,
                $"duration_s = {durationS}",
                "duration_s = 6",
                "rate_hz = 100",
                $"rate_hz = {rateHz}"
            )
        );
        var received = new RowList();
        var reader = new TelemetryReader(
            run.Testbed,
            0,
            run.Design.Agents[0].Node,
            new Exosystem(run.Testbed),
            received
        );
        int messages = 0;
        run.Simulator.Broker.Tap = (from, _, message) =>
        {
            messages +=
                from == 1
                && Wire.KindOf(message) != MessageKind.State
                && run.Simulator.Time.SinceStartUs is > 0 and < 6 * Microseconds.Second
                    ? 1
                    : 0;
            Assert.True(
                from != 1 || Wire.KindOf(message) != MessageKind.Telemetry || reader.Read(message, Microseconds.Never)
            );
        };

        double[][] seen = [.. run.Rows(0).Where((_, step) => step % (rateHz / 100) == 0)];

        Assert.Equal(600, received.Count);
        Assert.All(seen.Zip(received), pair => Assert.Equal(pair.First, pair.Second, (a, b) => Math.Abs(a - b) < 1e-5));
        Assert.InRange(messages / 6.0, 1, 6);
    }

    [Theory]
    [InlineData("\"1->2\"")]
    [InlineData("\"1->2\", \"9->2\"")]
    public void A_large_testbed_is_simulated_in_stretches_with_the_same_result(string edges)
    {
        Simulated Of(int agents) =>
            new(HostBenchmarks.Tree(agents).Replace("duration_s = 60", "duration_s = 2").Replace("\"1->2\"", edges));

        (Simulated small, Simulated large) = (Of(20), Of(70));

        Assert.All(Enumerable.Range(0, 20), index => Assert.Equal(small.Rows(index), large.Rows(index)));
        Assert.All(large.Outcome.Agents, agent => Assert.Equal(200, agent.Steps));
    }

    [Fact]
    public async Task The_same_seed_gives_the_same_files_and_another_seed_does_not()
    {
        using var temp = new TempFolder();
        async Task<string[]> FilesAsync(string name, int seed)
        {
            string file = temp.Write(
                "bed.toml",
                Simulated.Example("motors", "duration_s = 120", "duration_s = 10", "seed = 1", $"seed = {seed}")
            );
            ToolResult result = await Tool.EntrainAsync("sim", file, "--out", temp.PathOf(name), "--json");
            Assert.Equal(0, result.ExitCode);
            Assert.Equal(3, result.Json["agents"]!.AsArray().Count);
            return [.. Directory.GetFiles(temp.PathOf(name)).Order(StringComparer.Ordinal).Select(File.ReadAllText)];
        }

        string[] first = await FilesAsync("a", 1);

        Assert.Equal(first, await FilesAsync("b", 1));
        Assert.NotEqual(first[0], (await FilesAsync("c", 2))[0]);
        Assert.Equal("t,u1,y1,z1,w1,w2,w3,beta1,alpha1", File.ReadLines(temp.PathOf("a", "agent-1.csv")).First());
    }

    private sealed class RowList : List<double[]>, ISampleSink
    {
        public void Add(int agentIndex, ReadOnlySpan<double> row) => Add(row.ToArray());
    }
}
