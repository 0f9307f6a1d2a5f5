using Entrain.Leader;
using Entrain.Node;
using Entrain.StandIns;

namespace Entrain.Tests.Firmware;

/// <summary>
/// Follows the firmware through its vendor calls. It counts steps and not time, so a busy PC changes nothing.
/// </summary>
internal sealed class LoopWatch
{
    public const string Step = "GpioPulseCounter.Read";

    private readonly Dictionary<string, int> threads = [];
    private Chip chip = null!;
    private bool? drivingAtRest;

    public int Steps { get; private set; }

    /// <summary>The step count when the trouble could first be seen.</summary>
    public int? SeenAt { get; private set; }

    /// <summary>Told of every call, on the caller's thread.</summary>
    public Action<string>? Then { get; set; }

    public void Attach(Chip watched)
    {
        chip = watched;
        chip.OnCall = Note;
    }

    public void MarkSeen() => SeenAt ??= Steps;

    /// <summary>Whether this is the thread that has made that call.</summary>
    public bool IsThreadOf(string call)
    {
        lock (threads)
        {
            return threads.GetValueOrDefault(call) == Environment.CurrentManagedThreadId;
        }
    }

    /// <summary>
    /// Asserts the reported cause, how many steps followed the trouble, and that the duty was zero before the loop
    /// rested.
    /// </summary>
    public async Task AssertStoppedAsync(Rack rack, StopCause cause, int withinSteps = 2)
    {
        BoardStatus status = await rack.StatusAsync(NodeState.Fault, NodeState.Stopped);
        Assert.Equal(
            (cause, cause == StopCause.StopCommand ? NodeState.Stopped : NodeState.Fault),
            (status.Cause, status.State)
        );
        await Rack.Until(() => drivingAtRest is not null, "the loop to rest");
        Assert.False(drivingAtRest);
        Assert.False(chip.Pins.IsDriving);
        Assert.True(chip.Pins.Changes[25] > 1);
        Assert.InRange(Steps - SeenAt!.Value, 0, withinSteps);
    }

    private void Note(string call)
    {
        lock (threads)
        {
            threads[call] = Environment.CurrentManagedThreadId;
        }

        if (call == Step)
        {
            Steps++;
        }

        // A running loop only yields, so its first sleep marks the end of the run.
        if (call == "Thread.Sleep" && IsThreadOf(Step))
        {
            drivingAtRest ??= chip.Pins.IsDriving;
        }

        Then?.Invoke(call);
    }
}
