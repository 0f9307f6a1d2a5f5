using Entrain.Bench;
using Entrain.Design.Synthesis;
using Entrain.Leader;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Rig;
using Entrain.Testbeds;

namespace Entrain.Lab.Bench;

/// <summary>How much to measure.</summary>
/// <param name="LeastSteps">In one batch, so that it is long beside the clock's microsecond.</param>
/// <param name="WarmUp">How many of the rounds are left out, because .NET is still compiling the code.</param>
internal sealed record BenchEffort(int Rounds, int LeastSteps, int WarmUp = 0)
{
    /// <summary>Where periodic work is rarer than this, a batch may miss it.</summary>
    private const int LongestCycle = 4000;

    /// <summary>The batch of a testbed at 100 Hz.</summary>
    private const int UsualSteps = 200;

    public static BenchEffort Compiled { get; } = new(801, 20_000, WarmUp: 500);

    public static BenchEffort Interpreted { get; } = new(601, BenchRequest.MinSteps);

    public static BenchEffort Board { get; } = new(21, BenchRequest.MinSteps);

    /// <summary>
    /// Whole cycles of a run's periodic work, or the median would leave its rarer parts out; and few, so that most
    /// batches run undisturbed.
    /// </summary>
    public int StepsFor(NodeDesign design)
    {
        int cycle = (int)Math.Min(HealthReporter.StepsBetween(design), LongestCycle);
        return (LeastSteps + cycle - 1) / cycle * cycle;
    }

    /// <summary>
    /// Fewer rounds where a high rate makes the batches long, so that the interpreter takes no longer over the agent.
    /// </summary>
    public BenchEffort ShortenedFor(NodeDesign design) =>
        this with
        {
            Rounds = Math.Clamp(Rounds * UsualSteps / StepsFor(design), 1, Rounds),
        };
}

/// <summary>Makes the request that times one agent.</summary>
internal static class BenchPlan
{
    /// <summary>The second model is this much slower than the leader.</summary>
    private const double OtherSpeed = 0.97;

    public static byte[] Request(Testbed testbed, AgentDesign agent, int run, BenchEffort effort)
    {
        Epoch leader = new Exosystem(testbed).At(0);
        return new BenchRequest
        {
            Run = run,
            Rounds = effort.Rounds,
            Steps = effort.StepsFor(agent.Node),
            State = State(leader, revision: 1, speed: 1),
            OtherState = State(leader, revision: 2, OtherSpeed),
            Design = DesignCodec.Encode(AtRest(agent.Bytes)),
        }.Encode();
    }

    /// <summary>
    /// The agent's design with its law, guards and telemetry as they are, but without drivers, and hearing node 0 in
    /// any step.
    /// </summary>
    private static NodeDesign AtRest(byte[] bytes)
    {
        NodeDesign design = DesignCodec.Decode(bytes, 0, out _);
        design.PeriodQ = design.PeriodQ >> NodeDesign.FractionBits << NodeDesign.FractionBits;
        design.Rig = new RigDesign
        {
            Drives = [.. design.Rig.Drives.Select(_ => new DriveDesign())],
            Sensors = [.. design.Rig.Sensors.Select(_ => new SensorDesign())],
        };

        // It is the settled law that is timed.
        design.Controller.Easing = null;

        // Zero must be strictly inside every limit, or each step would take the slow path.
        Array.Clear(design.Controller.W0);
        Array.Fill(design.Controller.InputMin, -1f);
        Array.Fill(design.Controller.InputMax, 1f);
        Array.Fill(design.Guards.OutputMin, -1f);
        Array.Fill(design.Guards.OutputMax, 1f);

        design.Network.ExchangeStepsQ = 1 << NodeDesign.FractionBits;
        design.Network.GraphCount = Math.Min(design.Network.GraphCount, 2);
        design.Network.Neighbours = [0];
        design.Network.Mix = [.. Enumerable.Repeat(1f, design.Network.GraphCount)];
        return design;
    }

    private static byte[] State(Epoch leader, int revision, double speed)
    {
        int r = leader.S.RowCount;
        byte[] message = StateMessage.Create(IdleBoard.RunId, 0, r, leader.Beta.Count);
        Wire.PutInt(message, StateMessage.RevisionAt, revision);
        Wire.PutFloats(
            message,
            StateMessage.SAt(r),
            [.. leader.S.ToRowMajorArray().Concat(leader.Beta).Select(value => (float)(speed * value))]
        );
        return message;
    }
}
