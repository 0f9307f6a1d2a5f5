using Entrain.Design.Synthesis;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Rig;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Core.Safety;

/// <summary>Guards that no sound testbed reaches, because the host or a working rig keeps clear of them.</summary>
public sealed class BoardGuardTests
{
    private static readonly Lazy<byte[]> FourOutputs = new(() =>
        Designer
            .Design(
                TestbedReader.Parse(
                    """
                    format = 1
                    name = "four"
                    duration_s = 10
                    exosystem = { S = [[0]], w0 = [1] }
                    model = { bands = [], constant = true }
                    network = { graphs = [["0->1"]] }

                    [[agent]]
                    id = 1
                    A = "[-1 0 0 0; 0 -2 0 0; 0 0 -3 0; 0 0 0 -4]"
                    B = "[1 0 0 0; 0 1 0 0; 0 0 1 0; 0 0 0 1]"
                    C = "[1 0 0 0; 0 1 0 0; 0 0 1 0; 0 0 0 1]"
                    Q = "[-0.1; -0.1; -0.1; -0.1]"
                    limits.y = [[-1, 1], [-2, 2], [-3, 3], [-4, 4]]
                    """
                )
            )
            .Agents[0]
            .Bytes
    );

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Every_output_has_its_own_travel_limit_and_must_be_a_number(int output)
    {
        float limit = output + 1;
        StopCause CauseAt(float y)
        {
            Desk desk = Desk.Running(FourOutputs.Value);
            desk.Outputs[output] = y;
            desk.Step();
            Assert.Equal(desk.Life.Cause != StopCause.None, desk.Inputs.All(u => u == 0));
            return desk.Life.Cause;
        }

        Assert.Equal(StopCause.None, CauseAt(0.99f * limit));
        Assert.Equal(StopCause.None, CauseAt(-0.99f * limit));
        Assert.Equal(StopCause.TravelLimit, CauseAt(limit));
        Assert.Equal(StopCause.TravelLimit, CauseAt(-limit));
        Assert.Equal(StopCause.NonFinite, CauseAt(float.NaN));
    }

    [Fact]
    public void A_drive_that_cannot_be_turned_off_is_a_fault_and_the_others_still_go_off()
    {
        Desk desk = Desk.Running(FourOutputs.Value);
        desk.BrokenInput = 1;

        desk.Command(Commands.Stop(Desk.RunId));

        Assert.Equal(
            ("fault", "exception", "a drive could not be turned off"),
            (desk.Status!.StateName, desk.Status.CauseName, desk.Status.Detail)
        );
        Assert.Equal([true, false, true, true], desk.Inputs.Select(u => u == 0));
    }

    [Fact]
    public void An_abort_turns_the_drives_off_before_the_next_poll_and_gives_its_reason()
    {
        Desk desk = Desk.Running();

        desk.Node.Abort("no memory");
        Assert.Equal(0, desk.U);

        desk.Step();
        Assert.Equal(("fault", "no memory"), (desk.Status!.StateName, desk.Status.Detail));
    }

    [Fact]
    public void A_stop_leaves_an_idle_board_idle_but_a_fault_is_latched_in_any_state()
    {
        var desk = new Desk();

        desk.Command(Commands.Stop(0));
        Assert.Equal((NodeState.Idle, StopCause.None), desk.Life);

        desk.Node.Abort("no memory");
        desk.Step();
        Assert.Equal((NodeState.Fault, StopCause.Exception), desk.Life);
    }

    [Fact]
    public void A_fault_ends_the_listening_and_a_clear_forgets_the_design()
    {
        Desk desk = Desk.Running();

        desk.Y = float.NaN;
        desk.Step();
        Assert.Equal([Topics.Command(Desk.Name), Topics.StopAll], desk.Filters);

        desk.Command(Commands.Clear(desk.Status!.Ticket));
        Assert.Equal(("idle", 0), (desk.Status.StateName, desk.Status.Design));
    }

    [Fact]
    public void A_run_for_timing_drives_nothing_and_leaves_the_design_as_it_came()
    {
        var desk = new Desk { Y = 100 };
        desk.Command(Commands.Configure(Desk.RunId, FourOutputs.Value));
        StartCommand start = desk.StartCommand();
        start.DriveOff = true;

        desk.Command(start.Encode());
        desk.Step(50);

        Assert.Equal((NodeState.Running, 0), (desk.Life.State, desk.Inputs.Max(Math.Abs)));
        Assert.Equal(FourOutputs.Value, DesignCodec.Encode(desk.Node.Life.Design));
    }

    [Theory]
    [InlineData(10)]
    [InlineData(70)]
    [InlineData(100)]
    [InlineData(1000)]
    public void The_heartbeat_toggles_every_20_ms_and_the_button_is_read_every_40_at_any_rate(int rateHz)
    {
        var desk = new Desk { HasPins = true };
        NodeDesign design = DesignCodec.Decode(Desk.Design, 0, out _);
        (design.Rig.HeartbeatPin, design.Rig.StopPin) = (33, 0);
        design.PeriodQ = (1_000_000L / rateHz) << NodeDesign.FractionBits;
        desk.Command(Commands.Configure(Desk.RunId, DesignCodec.Encode(design)));
        StartCommand start = desk.StartCommand();
        start.Steps = 10_000;
        desk.Command(start.Encode());

        for (long endUs = desk.NowUs + 1_000_000; desk.NowUs < endUs; desk.Node.Poll())
        {
            desk.NowUs = Math.Max(desk.NowUs, desk.Node.WakeUs);
        }

        long LongestGapUs(List<long> times) => times.Append(desk.NowUs).Skip(1).Zip(times, (a, b) => a - b).Max();
        Assert.InRange(LongestGapUs(desk.ToggledUs), 10_001, 20_000);
        Assert.InRange(LongestGapUs(desk.ButtonReadUs), 20_001, 40_000);
    }

    [Theory]
    [InlineData(300, true)]
    [InlineData(305, false)]
    public void A_state_counts_only_if_it_is_at_most_3_s_old(int ageSteps, bool counts)
    {
        Desk desk = Desk.Running();
        desk.Step(400);
        float before = desk.Node.Life.Running.Controller.Beta[0];

        desk.Hear(desk.LeaderState(ageSteps));

        Assert.Equal(counts, desk.Node.Life.Running.Controller.Beta[0] != before);
        Assert.Equal((counts ? 1 : 0, 0), (desk.Node.Life.Running.Receiver.Heard, desk.Node.BadMessages));
    }

    [Fact]
    public void A_design_that_uses_any_pin_twice_is_refused()
    {
        Action<RigDesign, int>[] uses =
        [
            (rig, pin) => rig.HeartbeatPin = pin,
            (rig, pin) => rig.StopPin = pin,
            (rig, pin) => rig.Drives[0].PwmPin = pin,
            (rig, pin) => rig.Drives[0].ForwardPin = pin,
            (rig, pin) => rig.Drives[0].ReversePin = pin,
            (rig, pin) => rig.Sensors[0].PinA = pin,
            (rig, pin) => rig.Sensors[0].PinB = pin,
        ];
        byte[] stored = File.ReadAllBytes(Repo.PathOf("tests", "Entrain.Tests", "Core", "Stored", "motors-2.bin"));
        string? ProblemWith(int first, int second)
        {
            NodeDesign design = DesignCodec.Decode(stored, 0, out _);
            uses[first](design.Rig, 21);
            uses[second](design.Rig, 21);
            DesignCodec.Decode(DesignCodec.Encode(design), 0, out string problem);
            return problem;
        }

        for (int first = 0; first < uses.Length; first++)
        {
            for (int second = 0; second <= first; second++)
            {
                Assert.Equal(first == second ? null : "a pin is missing or used twice", ProblemWith(first, second));
            }
        }
    }
}
