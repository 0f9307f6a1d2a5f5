using Entrain.Node;
using Entrain.Protocol;

namespace Entrain.Tests.Core.Safety;

/// <summary>Each cause, in simulated time. <c>FirmwareSafetyTests</c> repeats them on the firmware.</summary>
public sealed class StopCauseTests
{
    private static readonly MotorRig Motor = new() { DurationS = 14 };

    [Fact]
    public void The_output_is_zero_until_the_start_and_after_the_end()
    {
        var trial = new Trial(Motor.Text);
        trial.Simulator.RunUntil(-0.02);
        Assert.Equal(NodeState.Running, trial.Board.Node!.Life.State);
        Assert.Equal(0, trial.Board.Rig.LevelOf(25));

        Assert.Equal(StopCause.Finished, trial.Outcome.Cause);
        Assert.NotEqual(0, trial.Rows[^2].U);
        Assert.Equal(0, trial.Board.Rig.LevelOf(25));
    }

    [Fact]
    public void A_value_that_is_not_finite()
    {
        Trial trial = At(5, trial =>
            trial.Board.Node!.Life.Running!.Controller.MixState(
                [float.NaN, float.NaN, float.NaN],
                new Entrain.Control.Flow(3),
                0,
                1
            )
        );
        trial.AssertFault(StopCause.NonFinite, 5, 5.03);
    }

    [Fact]
    public void A_travel_limit()
    {
        var trial = new Trial(Motor.And("limits.y = [-3, 1]").Text);
        trial.AssertFault(StopCause.TravelLimit, 0, 14);
        Assert.Equal(trial.Rows.First(row => row.Y >= 1).T, trial.Outcome.StoppedAtS!.Value, 0.001);
    }

    [Fact]
    public void An_unplugged_potentiometer() =>
        new Trial((Motor with { CountsPerRev = 0, Amplitude = 1 }).Fault("unplug-sensor", 5).Text).AssertFault(
            StopCause.TravelLimit,
            4.99,
            5.02
        );

    [Fact]
    public void An_unplugged_encoder() =>
        new Trial(Motor.Fault("unplug-sensor", 5).Text).AssertFault(StopCause.Stall, 5.9, 7);

    [Fact]
    public void An_encoder_that_counts_impossibly_fast() =>
        new Trial(
            (Motor with { CountsPerRev = 50_000 }).Text.Replace(
                "b = 19",
                "b = 19, max_counts_per_s = 5000",
                StringComparison.Ordinal
            )
        ).AssertFault(StopCause.SensorFault, 0, 3);

    [Fact]
    public void A_long_overrun_but_not_a_short_one()
    {
        Assert.Equal(StopCause.Finished, new Trial(Motor.Fault("loop-stall", 5, "length_ms = 200").Text).Outcome.Cause);
        new Trial(Motor.Fault("loop-stall", 5, "length_ms = 300").Text).AssertFault(StopCause.Overrun, 5.29, 5.32);
    }

    [Fact]
    public void An_exception_on_another_thread()
    {
        Trial trial = At(5, trial =>
        {
            trial.Board.Node!.Abort("out of memory");
            Assert.Equal(0, trial.Board.Rig.LevelOf(25));
        });
        trial.AssertFault(StopCause.Exception, 5, 5.02);
        Assert.Equal("out of memory", trial.Board.Node!.Life.Detail);
    }

    [Fact]
    public void The_stop_button() =>
        At(5, trial => trial.Board.Rig.StopPressed = true).AssertFault(StopCause.StopButton, 5, 5.041);

    [Fact]
    public void A_stop_button_that_is_held_from_the_start_lets_nothing_move()
    {
        var trial = new Trial(Motor.Text);
        trial.Board.Rig.StopPressed = true;
        Assert.Equal(StopCause.StopButton, trial.Outcome.Cause);
        Assert.DoesNotContain(trial.Rows, row => row.U != 0);
    }

    [Fact]
    public void A_stop_command()
    {
        Trial trial = At(5, trial =>
            trial.Simulator.Broker.Publish(0, Topics.Command(trial.Board.Name), "stop"u8.ToArray())
        );
        Assert.Equal((NodeState.Stopped, StopCause.StopCommand), (trial.Outcome.State, trial.Outcome.Cause));
        trial.AssertOff(5, 5.02);
    }

    [Fact]
    public void The_end_of_the_lease() =>
        new Trial(Motor.Fault("host-death", 5).Text).AssertFault(StopCause.LeaseExpired, 9, 10.01);

    [Fact]
    public void A_broker_that_is_down_for_2_s_is_no_cause() =>
        Assert.Equal(StopCause.Finished, new Trial(Motor.Fault("broker-restart", 5).Text).Outcome.Cause);

    private static Trial At(double timeS, Action<Trial> trouble)
    {
        var trial = new Trial(Motor.Text);
        trial.Simulator.RunUntil(timeS);
        Assert.NotEqual(0, trial.Board.Rig.LevelOf(25));
        trouble(trial);
        return trial;
    }
}
