using Entrain.Lab.Dashboard;
using Entrain.Reporting;

namespace Entrain.Lab.Live;

/// <summary>Keeps a live run's folder fit to be read, should the host die now.</summary>
internal sealed class Checkpoints(RunRecorder recorder)
{
    private const double IntervalS = 2;

    private int notes;
    private double savedS = double.NegativeInfinity;

    /// <summary>Saves the samples and any new note at once, and the boards' counters now and then.</summary>
    public void Save(LiveStatus status)
    {
        recorder.Flush();
        if (
            status.Outcome.Log.Count != notes
            || status.TimeS >= savedS + IntervalS
            || (savedS <= 0 && status.TimeS > 0)
        )
        {
            (notes, savedS) = (status.Outcome.Log.Count, status.TimeS);
            recorder.Checkpoint(status.Outcome);
        }
    }
}
