using Entrain.Design.Synthesis;
using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Lab.Live;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Testbeds;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Live;

/// <summary>Runs in this process, where a test can see the plants. A row is t, u, y, z, w1, w2, beta, alpha.</summary>
[Collection(nameof(RealTime))]
public sealed class LiveRunTests
{
    private const int Y = 2;
    private const int Z = 3;
    private const int Beta = 6;

    private readonly List<double[]>[] rows =
    [
        [],
        [],
    ];

    private CallbackSink Sink => new((agent, row) => rows[agent].Add(row.ToArray()));

    [Fact]
    public async Task Agents_relearn_a_changed_leader_and_a_disturbance_follows_it_beside_another_testbed()
    {
        await using EmbeddedBroker broker = await EmbeddedBroker.StartAsync(null, Logins.None);
        var settings = new BrokerSettings { Address = broker.Address };
        TestbedDesign design = Beds.AllVirtual(Beds.Pair(7, second: "P = [[0, 3]]"));
        TestbedDesign neighbour = Beds.AllVirtual(Beds.Pair(3));
        RunOutcome outcome;
        await using (LiveLab lab = await LiveLab.OpenAsync(design.Testbed, settings, _ => { }, default))
        await using (LiveLab otherLab = await LiveLab.OpenAsync(neighbour.Testbed, settings, _ => { }, default))
        {
            var run = new LiveRun(lab, design);
            double otherBeta = 0;
            Assert.Throws<InputException>(() => run.ScaleAmplitude(2));
            Task<RunOutcome> other = new LiveRun(otherLab, neighbour).RunAsync(
                new CallbackSink((_, row) => otherBeta = row[Beta]),
                null,
                default
            );
            Task<RunOutcome> running = run.RunAsync(Sink, null, default);
            await Beds.UntilAsync(() => run.Status.TimeS > 0.5, "the start");
            run.Cut(1, 2, cut: true);
            await Beds.UntilAsync(() => run.Status.TimeS > 1, "the cut");
            run.SetFrequency(0, 3);
            run.ScaleAmplitude(4);
            run.ScaleAmplitude(2);
            await Beds.UntilAsync(() => run.Status.TimeS > 2.5, "agent 1 to relearn");
            run.Cut(1, 2, cut: false);
            outcome = await running;

            Assert.All((await other).Agents, agent =>
                Assert.Equal((StopCause.Finished, 0L), (agent.Cause, agent.BadMessages))
            );
            Assert.Equal(2, otherBeta, 1e-3);
        }

        Assert.Equal(["cut", "frequency", "amplitude", "amplitude", "restore"], outcome.Log.Select(note => note.Kind));
        Assert.Equal(3, outcome.Log[1].S![1], 1e-9);
        Assert.Equal(3, rows[0].Last(row => row[0] < 2.4)[Beta], 0.1);
        Assert.Equal(2, rows[1].Last(row => row[0] < 2.4)[Beta], 0.2);
        Assert.All(rows, agent => Assert.InRange(MedianError(agent, fromS: 6), 0, 0.02));
        Assert.Equal(2, rows[1].Where(row => row[0] > 5.5).Max(row => Math.Abs(row[Y])), 0.1);
        Assert.Empty(await Survey.TakeAsync(broker.Endpoint(), 0.3, default));
    }

    [Fact]
    public async Task Virtual_boards_ride_out_the_files_link_and_faults()
    {
        TestbedDesign design = Beds.AllVirtual(
            Beds.Pair(
                10,
                tables: """
                periodic = true # so that there are states for each fault to hit
                [network.simulated]
                delay_ms = [20, 60]
                loss = 0.1
                drift_ppm = 100
                [run]
                rejoin = true
                [[event]]
                at_s = 0.5
                fault = "reboot"
                agents = [2]
                for_s = 0.5
                [[event]]
                at_s = 1
                fault = "partition"
                agents = [1]
                for_s = 1.2
                [[event]]
                at_s = 2.5
                fault = "loop-stall"
                agents = [1]
                length_ms = 300
                [[event]]
                at_s = 3
                fault = "bursts"
                agents = [1]
                for_s = 2
                [[event]]
                at_s = 4
                fault = "duplicates"
                """
            )
        );
        await using LiveLab lab = await LiveLab.OpenAsync(design.Testbed, new BrokerSettings(), _ => { }, default);

        RunOutcome outcome = await new LiveRun(lab, design).RunAsync(Sink, null, default);

        Assert.Equal(
            ["offline", "online", "reboot", "rejoin"],
            outcome.Log.Select(note => note.Kind).Where(kind => kind != "event")
        );
        Assert.Equal(
            ["reboot, agent 2", "partition, agent 1", "loop-stall, agent 1", "bursts, agent 1", "duplicates"],
            outcome.Log.Where(note => note.Kind == "event").Select(note => note.Text)
        );
        AgentOutcome first = outcome.Agents[0];
        Assert.True(first is { Gaps: >= 1, StatesMissed: >= 20, ClockBoundS: > 0.02 }, $"{first}");
        Assert.True(first is { Lateness.Max: > 0.25, MessageAge.Max: > 0.25 }, $"{first}");
        Assert.All(outcome.Agents, agent => Assert.Equal(StopCause.Finished, agent.Cause));
        Assert.All(rows, agent => Assert.InRange(MedianError(agent, fromS: 9), 0, 0.02));
    }

    [Fact]
    public async Task A_board_that_reboots_stays_out_unless_the_file_allows_it_and_a_staged_death_of_the_host_ends_the_lease()
    {
        TestbedDesign design = Beds.AllVirtual(
            Beds.Pair(
                60,
                tables: """
                [run]
                lease_s = 1.5
                [[event]]
                at_s = 0.2
                fault = "reboot"
                agents = [2]
                for_s = 0.2
                [[event]]
                at_s = 1
                fault = "host-death"
                """
            )
        );
        await using LiveLab lab = await LiveLab.OpenAsync(design.Testbed, new BrokerSettings(), _ => { }, default);

        RunOutcome outcome = await new LiveRun(lab, design).RunAsync(Sink, null, default);

        Assert.Equal(
            [(NodeState.Fault, StopCause.LeaseExpired), (NodeState.Idle, StopCause.None)],
            outcome.Agents.Select(agent => (agent.State, agent.Cause))
        );
        Assert.InRange(outcome.Agents[0].StoppedAtS!.Value, 1.5, 2.6);
        Assert.All(lab.Rack.Boards, board => Assert.Equal(0, board.Rig.Model!.Plant.U[0]));
    }

    [Fact]
    public async Task A_disk_that_hangs_for_longer_than_the_lease_costs_nothing_and_a_full_one_stops_the_motors()
    {
        TestbedDesign design = Beds.AllVirtual(Beds.Pair(60, tables: "[run]\nlease_s = 2"));
        await using LiveLab lab = await LiveLab.OpenAsync(design.Testbed, new BrokerSettings(), _ => { }, default);
        var run = new LiveRun(lab, design);
        bool hasHung = false;

        RunOutcome outcome = await run.RunAsync(
            Sink,
            status =>
            {
                if (hasHung)
                {
                    throw new IOException("No space left on device");
                }

                hasHung = status.TimeS > 0;
                Thread.Sleep(hasHung ? 2500 : 0);
            },
            default
        );

        Assert.Equal(["the run cannot be recorded: No space left on device"], run.Problems);
        Assert.All(outcome.Agents, agent => Assert.Equal((StopCause.StopCommand, 0L), (agent.Cause, agent.Gaps)));
        Assert.All(rows, agent => Assert.True(agent[^1] is [> 2.4, not 0, ..]));
        Assert.All(lab.Rack.Boards, board => Assert.Equal(0, board.Rig.Model!.Plant.U[0]));
    }

    [Fact]
    public void Rows_that_cannot_wait_are_dropped_whole_and_reported()
    {
        var spool = new SampleSpool(capacity: 10);
        spool.Add(1, [1, 2, 3]);
        spool.Add(0, [4, 5]);
        Assert.False(spool.Overflowed);

        spool.Add(0, [6]);
        spool.Drain(Sink);

        Assert.True(spool.Overflowed);
        Assert.Equal(
            [
                [
                    [4, 5],
                ],
                [
                    [1, 2, 3],
                ],
            ],
            rows
        );
    }

    // The median, since a loaded machine stalls the boards now and then.
    private static double MedianError(List<double[]> agent, double fromS)
    {
        double[] errors = [.. agent.Where(row => row[0] > fromS).Select(row => Math.Abs(row[Z])).Order()];
        return errors[errors.Length / 2];
    }
}
