using Entrain.Node;
using Entrain.Protocol;
using Entrain.Tests.Core.Safety;
using Entrain.Tests.Support;

namespace Entrain.Tests.Firmware;

/// <summary>
/// Each cause, on the firmware's own sources from start-up on, with a simulated motor and a real broker.
/// </summary>
[Collection(nameof(RealTime))]
public sealed class FirmwareSafetyTests
{
    public static TheoryData<string> Causes => Scenarios.Of(typeof(FirmwareSafetyTests));

    [Theory]
    [MemberData(nameof(Causes))]
    public Task The_duty_goes_to_zero_on(string cause) => Scenarios.AwaitAsync(typeof(FirmwareSafetyTests), cause);

    private static Task A_stop_command() => StopOver(Topics.Command(Rack.Name));

    private static Task A_stop_for_all() => StopOver(Topics.StopAll);

    private static Task The_stop_button() =>
        Trouble(StopCause.StopButton, 5, rack => rack.Board.Rig.StopPressed = true);

    // Two readings are rejected, and the third is the fault.
    private static Task A_counter_that_has_jumped() =>
        Trouble(StopCause.SensorFault, 2, rack => rack.Chip.Pins.CounterError = 1L << 30);

    private static Task A_held_shaft() => Trouble(StopCause.Stall, 400, rack => rack.Board.Rig.Plant.Held = true);

    private static Task Reversed_wiring() =>
        Trouble(StopCause.Runaway, 200, _ => { }, Rack.Motor.And("actual.reversed = true"));

    private static Task The_end_of_the_lease() =>
        Trouble(StopCause.LeaseExpired, 500 + 2, rack => rack.HostIsDead = true);

    private static Task An_exception_in_a_driver() => ExceptionOn(LoopWatch.Step);

    private static Task An_exception_on_the_supervisor_thread() => ExceptionOn("GC.Run");

    private static Task An_exception_on_the_network_thread() => ExceptionOn("WifiNetworkHelper.Reconnect");

    private static Task An_exception_in_the_message_handler() => ExceptionOn("MqttClient.Delivered");

    private static async Task A_travel_limit()
    {
        var watch = new LoopWatch();
        await using Rack rack = await Rack.RunAsync(Rack.Motor.And("limits.y = [-20, 20]"), prepare: watch.Attach);

        // 1000 counts more at each step are a possible speed, and pass 20 rad at the fourth to sixth.
        watch.Then = call =>
        {
            if (
                call == LoopWatch.Step
                && (rack.Chip.Pins.CounterError += 1000) + rack.Board.Rig.ReadCounter(18) > (20 / Math.Tau * 1320) - 50
            )
            {
                watch.MarkSeen();
            }
        };
        await watch.AssertStoppedAsync(rack, StopCause.TravelLimit);
    }

    private static async Task A_value_that_is_not_finite()
    {
        var watch = new LoopWatch();
        await using Rack rack = await Rack.BootAsync(Rack.Motor, prepare: watch.Attach);
        watch.MarkSeen();

        // The observer now grows tenfold at each step, and leaves float32 within 50.
        await rack.LeadAsync(Rack.Motor with { Offset = 1 }, design => design.Controller.ObserverA[0] = 9);
        await watch.AssertStoppedAsync(rack, StopCause.NonFinite, 60);
    }

    private static async Task A_loop_that_hangs_and_comes_back()
    {
        var watch = new LoopWatch();
        await using Rack rack = await Rack.RunAsync(Rack.Motor, prepare: watch.Attach);
        using ManualResetEventSlim release = await HangAsync(rack, watch);
        await Rack.Until(() => !rack.Chip.Pins.IsDriving, "the supervisor to turn the motor off");
        release.Set();
        await watch.AssertStoppedAsync(rack, StopCause.Overrun, 0);
    }

    private static async Task A_loop_that_hangs_for_good()
    {
        var watch = new LoopWatch();
        await using Rack rack = await Rack.RunAsync(Rack.Motor, prepare: watch.Attach);
        using ManualResetEventSlim release = await HangAsync(rack, watch);
        int beats = rack.Chip.Pins.Changes[33];
        await Rack.Until(() => rack.Chip.WasRebooted, "the reboot");
        Assert.False(rack.Chip.Pins.IsDriving);
        Assert.InRange(rack.Chip.Pins.Changes[33] - beats, 0, 1);
        release.Set();
    }

    private static async Task<ManualResetEventSlim> HangAsync(Rack rack, LoopWatch watch)
    {
        var release = new ManualResetEventSlim();
        watch.Then = call =>
        {
            if (call == LoopWatch.Step && watch.SeenAt is null && rack.Chip.Pins.IsDriving)
            {
                watch.MarkSeen();
                release.Wait(rack.Chip.Power);
            }
        };
        await Rack.Until(() => watch.SeenAt is not null, "the hang");
        return release;
    }

    /// <summary>Makes the trouble at a step in which the motor is driven.</summary>
    private static async Task Trouble(StopCause cause, int withinSteps, Action<Rack> make, MotorRig? motor = null)
    {
        var watch = new LoopWatch();
        await using Rack rack = await Rack.BootAsync(motor ?? Rack.Motor, prepare: watch.Attach);
        watch.Then = call =>
        {
            if (call == LoopWatch.Step && watch.SeenAt is null && rack.Chip.Pins.IsDriving)
            {
                watch.MarkSeen();
                make(rack);
            }
        };
        await rack.LeadAsync(motor ?? Rack.Motor);
        await watch.AssertStoppedAsync(rack, cause, withinSteps);
    }

    private static async Task StopOver(string topic)
    {
        var watch = new LoopWatch();
        await using Rack rack = await Rack.RunAsync(Rack.Motor, prepare: watch.Attach);
        watch.Then = call =>
        {
            if (call == "MqttClient.Delivered stop")
            {
                watch.MarkSeen();
            }
        };
        rack.Publish(topic, "stop"u8.ToArray());
        await watch.AssertStoppedAsync(rack, StopCause.StopCommand);
    }

    /// <summary>Throws once, on the thread that has made the given call.</summary>
    private static async Task ExceptionOn(string threadOf)
    {
        var watch = new LoopWatch();
        using var handled = new ManualResetEventSlim(initialState: true);
        await using Rack rack = await Rack.RunAsync(Rack.Motor, prepare: watch.Attach);
        watch.Then = call =>
        {
            if (!watch.IsThreadOf(threadOf))
            {
                // On a board no step runs while another thread unwinds.
                _ = call == LoopWatch.Step && handled.Wait(30_000);
            }
            else if (watch.SeenAt is not null)
            {
                handled.Set();
            }
            else if (
                call == (threadOf == LoopWatch.Step ? threadOf : "HighResTimer.GetCurrent")
                && rack.Chip.Pins.IsDriving
            )
            {
                handled.Reset();
                watch.MarkSeen();
                throw new InsufficientMemoryException("out of memory");
            }
        };
        await watch.AssertStoppedAsync(rack, StopCause.Exception);
        watch.Then = null;
        Assert.Equal("out of memory", rack.Status!.Detail);
    }
}
