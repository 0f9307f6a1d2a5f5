using System.Collections.Concurrent;
using Entrain.Lab.Dashboard;
using Entrain.Leader.Outcomes;
using Entrain.Testbeds;

namespace Entrain.Tests.Lab.Dashboard;

/// <summary>A run that stands still and notes what it is asked to do. It refuses a frequency above 3 rad/s.</summary>
internal sealed class FakeRun(RunOutcome outcome, double timeS) : ILiveRun
{
    public ConcurrentQueue<string> Actions { get; } = [];

    public LiveStatus Status { get; private set; } = new(LivePhase.Running, timeS, outcome, [2], 1, []);

    public void Stop() => Actions.Enqueue("stop");

    public void SetFrequency(int tone, double radPerS) =>
        Actions.Enqueue(
            radPerS <= 3
                ? FormattableString.Invariant($"tone {tone} {radPerS}")
                : throw new InputException("that is outside the band")
        );

    public void ScaleAmplitude(double scale) => Actions.Enqueue(FormattableString.Invariant($"scale {scale}"));

    public void Cut(int from, int to, bool cut)
    {
        Status = Status with { CutLinks = cut ? [(from, to)] : [] };
        Actions.Enqueue($"{(cut ? "cut" : "restore")} {from}->{to}");
    }
}
