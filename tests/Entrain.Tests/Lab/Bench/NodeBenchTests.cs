using Entrain.Bench;
using Entrain.Design.Synthesis;
using Entrain.Lab.Bench;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Core;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Bench;

/// <summary>What a node makes of a bench command and of a rehearsal.</summary>
public sealed class NodeBenchTests
{
    private const int Rounds = 3;

    private static readonly TestbedDesign Paper = Designer.Design(TestbedReader.Load(Repo.Example("paper")));

    private static byte[] Request(int run = Desk.RunId) =>
        BenchPlan.Request(Paper.Testbed, Paper.Agents[0], run, new BenchEffort(Rounds, 100));

    [Fact]
    public void A_configured_node_reports_each_round_once_and_stays_configured()
    {
        Desk desk = Configured();
        int before = desk.Published;

        desk.Command(Request());
        desk.Command(Request());
        PollOften(desk);

        Assert.Equal(Rounds, desk.Published - before);
        Assert.Equal((NodeState.Configured, 0, 0f), (desk.Life.State, desk.Node.BadMessages, desk.U));
        Assert.True(desk.Node.WakeUs > desk.NowUs);
    }

    [Fact]
    public void A_stop_ends_the_benchmark()
    {
        Desk desk = Configured();
        desk.Command(Request());
        desk.Command(Commands.Stop(Desk.RunId));
        int before = desk.Published;

        PollOften(desk);

        Assert.Equal((NodeState.Stopped, before), (desk.Life.State, desk.Published));
    }

    [Fact]
    public void A_running_node_refuses_and_goes_on()
    {
        Desk desk = Desk.Running();
        int before = desk.Published;

        desk.Command(Request());
        PollOften(desk);

        Assert.Equal((NodeState.Running, 1, before), (desk.Life.State, desk.Node.BadMessages, desk.Published));
    }

    [Fact]
    public void A_malformed_request_is_counted_and_dropped()
    {
        byte[] With(int at, int value)
        {
            byte[] request = Request();
            Wire.PutInt(request, at, value);
            return request;
        }

        byte[][] bad =
        [
            Request(run: 5),
            Request()[..8],
            Request()[..100],
            Request()[..^1],
            With(8, 0),
            With(8, BenchRequest.MaxRounds + 1),
            With(12, 0),
            With(12, int.MaxValue),
            With(16, -4),
            With(16, int.MaxValue),
            With(20 + StateMessage.SenderAt, 9),
        ];
        Desk desk = Configured();
        int before = desk.Published;

        Array.ForEach(bad, request => desk.Command(request));
        PollOften(desk);

        Assert.Equal(
            (NodeState.Configured, bad.Length, before),
            (desk.Life.State, desk.Node.BadMessages, desk.Published)
        );
    }

    [Fact]
    public void A_rehearsal_learns_the_leader_but_writes_only_zero_and_never_winds_up()
    {
        Desk desk = Configured();
        StartCommand start = desk.StartCommand();
        (start.DriveOff, start.LeaseMs, desk.Y) = (true, StartCommand.MaxLeaseMs, 1e31f);
        desk.Command(start.Encode());

        for (int step = 0; step < 5000; step++)
        {
            desk.Step();
            desk.Hear(desk.LeaderState());
            Assert.Equal(0, desk.U);
        }

        Run run = desk.Node.Life.Running;
        Assert.Equal(
            (2, 0, 0),
            (run.Controller.Beta[0], run.Controller.Law.LimitedCount, run.Controller.Law.Signals[0])
        );
    }

    [Theory]
    [InlineData(496, 2, true)]
    [InlineData(495, 1, false)]
    public void A_rate_holds_with_under_one_step_in_a_hundred_late(int steps, int overruns, bool holds)
    {
        var agent = new AgentOutcome(1, "rig", Platform.Board)
        {
            Cause = StopCause.Finished,
            Steps = steps,
            Overruns = overruns,
        };
        Testbed testbed = Paper.Testbed with { DurationS = 5 };

        Assert.Equal(holds, RateSweep.PointOf(agent, testbed).Holds);
        Assert.Equal(
            new SweepPoint(100, 1, "overrun"),
            RateSweep.PointOf(agent with { State = NodeState.Fault, Cause = StopCause.Overrun }, testbed)
        );
    }

    private static Desk Configured()
    {
        var desk = new Desk();
        desk.Command(Commands.Configure(Desk.RunId, Desk.Design));
        return desk;
    }

    private static void PollOften(Desk desk)
    {
        for (int poll = 0; poll < 200; poll++)
        {
            desk.Node.Poll();
        }
    }
}
