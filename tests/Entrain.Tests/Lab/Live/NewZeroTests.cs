using Entrain.Design.Synthesis;
using Entrain.Lab.Broker;
using Entrain.Lab.Live;
using Entrain.Leader.Outcomes;
using Entrain.Reporting.Recording;
using Entrain.Tests.Support;

namespace Entrain.Tests.Lab.Live;

/// <summary>A virtual board with an encoder, which reboots while it holds a set point of 1 rad.</summary>
[Collection(nameof(RealTime))]
public sealed class NewZeroTests
{
    [Theory]
    [InlineData("false", 1, "lost")]
    [InlineData("true", 2, "unconfirmed")]
    public async Task It_stays_off_unless_the_file_accepts_that_it_then_goes_as_far_again(
        string accept,
        double endsAt,
        string verdict
    )
    {
        TestbedDesign design = Beds.AllVirtual(
            $$"""
            format = 1
            duration_s = 12
            exosystem = { S = 0, w0 = [1] }
            model = { bands = [], constant = true }
            network.graphs = [["0->1"]]
            run = { rejoin = true, accept_new_zero = {{accept}} }
            event = [{ at_s = 4, fault = "reboot", for_s = 0.2 }]

            [[agent]]
            id = 1
            Q = -1
            motor = { output = "position", gain = 2.4, tau_s = 0.06, friction_v = 0.6 }
            drive = [{ kind = "pwm-dir", pwm = 25, dir = [26, 27], supply_v = 6 }]
            sensor = [{ kind = "encoder", a = 18, b = 19, counts_per_rev = 1320 }]
            limits.late_s = 2
            """
        );
        await using LiveLab lab = await LiveLab.OpenAsync(design.Testbed, new BrokerSettings(), _ => { }, default);
        var digest = new RunDigest(design.Testbed, RunKind.Live);

        RunOutcome outcome = await new LiveRun(lab, design).RunAsync(digest, null, default);

        AgentSummary agent = Judge.Summarise(digest, RunKind.Live, outcome, closed: true).Agents[0];
        Assert.Equal(endsAt, lab.Rack.Boards[0].Rig.Model!.Plant.Y(0), 0.15);
        Assert.Equal(verdict, RunText.Of(agent.Verdict));
        Assert.Contains("zero", agent.Reason);
    }
}
