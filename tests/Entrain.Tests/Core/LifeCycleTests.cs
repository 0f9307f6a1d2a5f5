using Entrain.Design.Synthesis;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Core;

public sealed class LifeCycleTests
{
    [Fact]
    public void A_design_is_confirmed_by_checksum_and_drives_nothing()
    {
        var desk = new Desk();

        desk.Command(Commands.Configure(Desk.RunId, Desk.Design));
        desk.Step(300);

        Assert.Equal(
            ("configured", Desk.RunId, 1, DesignCodec.ChecksumOf(Desk.Design)),
            (desk.Status!.StateName, desk.Status.Run, desk.Status.Agent, desk.Status.Design)
        );
        Assert.Equal(["entrain/command/desk", "entrain/stop", "entrain/state/77/0/+"], desk.Filters);
        Assert.Equal(0, desk.U);
    }

    [Fact]
    public void A_design_whose_pins_cannot_be_opened_is_refused_with_the_reason()
    {
        var desk = new Desk();

        desk.Command(
            Commands.Configure(5, Designer.Design(TestbedReader.Load(Repo.Example("motors"))).Agents[0].Bytes)
        );
        desk.Step(20);

        Assert.Equal(
            ("idle", 5, "this ?board? has no pins"),
            (desk.Status!.StateName, desk.Status.Refused, desk.Status.Detail)
        );
    }

    [Theory]
    [InlineData("retained")]
    [InlineData("on a neighbour's topic")]
    [InlineData("older than its lease")]
    [InlineData("wrong ticket")]
    [InlineData("wrong design")]
    [InlineData("wrong run")]
    public void A_start_that_is_not_fresh_and_exact_starts_nothing(string flaw)
    {
        var desk = new Desk();
        desk.Command(Commands.Configure(Desk.RunId, Desk.Design));
        StartCommand start = desk.StartCommand();
        start.Ticket += flaw == "wrong ticket" ? 1 : 0;
        start.Design += flaw == "wrong design" ? 1 : 0;
        start.Run += flaw == "wrong run" ? 1 : 0;
        desk.Step(flaw == "older than its lease" ? 501 : 0);

        desk.Deliver(
            flaw == "on a neighbour's topic" ? "entrain/state/77/0/host" : Topics.Command(Desk.Name),
            start.Encode(),
            flaw == "retained"
        );
        desk.Step(20);

        Assert.Equal((NodeState.Configured, 0), (desk.Life.State, desk.U));
    }

    [Fact]
    public void Replaying_a_whole_runs_commands_never_starts_it_again()
    {
        var desk = new Desk();
        byte[] configure = Commands.Configure(Desk.RunId, Desk.Design);
        desk.Command(configure);
        byte[] start = desk.StartCommand().Encode();
        desk.Command(start);
        desk.Step(20);
        desk.Command(Commands.Stop(Desk.RunId));

        foreach (
            byte[] command in new[] { start, configure, start, Commands.Configure(1, Desk.Design), configure, start }
        )
        {
            desk.Command(command);
            desk.Step(5);
            Assert.Equal(0, desk.U);
            Assert.NotEqual(NodeState.Running, desk.Life.State);
        }
    }

    [Theory]
    [InlineData("entrain/stop", "x", false)]
    [InlineData("entrain/stop", "stop", true)]
    [InlineData("entrain/command/desk", "stop", false)]
    [InlineData("entrain/command/desk", "STOP\r\n", true)]
    public void A_typed_stop_zeroes_the_output_at_once(string topic, string text, bool retained)
    {
        Desk desk = Desk.Running();

        desk.Deliver(topic, System.Text.Encoding.ASCII.GetBytes(text), retained);

        Assert.Equal((0, "stopped", "stop-command"), (desk.U, desk.Status!.StateName, desk.Status.CauseName));
    }

    [Fact]
    public void Another_runs_commands_do_not_disturb_a_running_board()
    {
        Desk desk = Desk.Running();

        desk.Command(Commands.Stop(Desk.RunId + 1));
        desk.Command(Commands.Configure(Desk.RunId + 1, Desk.Design));
        desk.Command(Commands.Clear(desk.Node.Life.Ticket));
        desk.Deliver(Topics.StopAll, []);

        Assert.Equal((NodeState.Running, Desk.RunId), (desk.Life.State, desk.Node.Life.RunId));
    }

    [Fact]
    public void Only_a_new_message_of_the_same_run_renews_the_lease()
    {
        Desk desk = Desk.Running();
        byte[] lease = Commands.Lease(Desk.RunId, desk.NowUs, []);
        for (int step = 0; step < 499; step++)
        {
            desk.Command(lease);
            desk.Command(Commands.Lease(Desk.RunId + 1, desk.NowUs, []));
            desk.Command(Commands.Clock(0, desk.NowUs, desk.ClockModel()));
            desk.Step();
        }

        Assert.Equal(NodeState.Running, desk.Life.State);
        desk.Step();
        Assert.Equal(((NodeState.Fault, StopCause.LeaseExpired), 0), (desk.Life, desk.U));
    }

    [Fact]
    public void The_first_fault_stays_until_it_is_cleared_by_its_own_ticket()
    {
        Desk desk = Desk.Running();
        int earlier = desk.Node.Life.Ticket;
        desk.Y = float.NaN;
        desk.Step();

        desk.Command(Commands.Stop(0));
        desk.Node.Abort("later");
        desk.Command(Commands.Clear(earlier));
        desk.Command(Commands.Configure(Desk.RunId + 1, Desk.Design));
        Assert.Equal(((NodeState.Fault, StopCause.NonFinite), 0), (desk.Life, desk.U));

        desk.Command(Commands.Clear(desk.Status!.Ticket));
        Assert.Equal((NodeState.Idle, StopCause.None), desk.Life);
    }

    [Fact]
    public void A_board_announces_itself_after_a_reconnection()
    {
        var desk = new Desk();
        desk.Step(20);
        int before = desk.Published;

        desk.Connections++;
        desk.Step(11);

        Assert.Equal(before + 1, desk.Published);
    }

    [Fact]
    public void A_cut_link_is_not_heard_until_it_is_mended()
    {
        Desk desk = Desk.Running();
        float[] beta = desk.Node.Life.Running.Controller.Beta;

        desk.Command(Commands.Lease(Desk.RunId, desk.NowUs, [0]));
        desk.Hear(desk.LeaderState());
        Assert.Equal(0.6f, beta[0]);

        desk.Step(5);
        desk.Command(Commands.Lease(Desk.RunId, desk.NowUs, []));
        desk.Hear(desk.LeaderState());
        Assert.Equal(2 - (1.4 * Math.Exp(-0.2)), beta[0], 1e-6);
    }

    [Fact]
    public void States_count_once_each_in_whatever_order_they_come()
    {
        Desk desk = Desk.Running();

        foreach (int ageSteps in new[] { 0, 10, 5, 10, 0, 5 })
        {
            desk.Hear(desk.LeaderState(ageSteps));
        }

        desk.Hear(desk.LeaderState(15), retained: true);

        Assert.Equal(2 - (1.4 * Math.Exp(-0.6)), desk.Node.Life.Running.Controller.Beta[0], 1e-6);
        Assert.Equal(
            (3, 0, 1),
            (desk.Node.Life.Running.Receiver.Heard, desk.Node.Life.Running.Receiver.Missed, desk.Node.BadMessages)
        );
    }

    [Fact]
    public void A_new_clock_estimate_is_slewed_to_and_never_jumped_to()
    {
        Desk desk = Desk.Running();
        Pacer pacer = desk.Node.Life.Running.Pacer;
        long offsetUs = pacer.DeadlineUs - pacer.TimeUs(pacer.Step);
        for (int step = 0; step < 1500; step++)
        {
            ClockModel later = desk.ClockModel();
            later.LocalUs += 30_000;
            desk.Command(Commands.Clock(Desk.RunId, desk.NowUs, later));
            desk.Y = 0;
            desk.NowUs = pacer.DeadlineUs;
            desk.Node.Poll();
            Assert.InRange(pacer.DeadlineUs - desk.NowUs, Desk.PeriodUs - 1, Desk.PeriodUs * 1.021);
        }

        Assert.InRange(pacer.DeadlineUs - pacer.TimeUs(pacer.Step) - offsetUs, 29_999, 30_001);
    }
}
