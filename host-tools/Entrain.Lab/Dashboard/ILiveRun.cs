using Entrain.Leader.Outcomes;
using Entrain.Testbeds;

namespace Entrain.Lab.Dashboard;

/// <summary>
/// A run as the dashboard sees it. Its members are called from the web server's threads and must not block. An action
/// is refused by throwing <see cref="InputException"/>, whose message the page shows; one that is taken goes into the
/// run's log.
/// </summary>
internal interface ILiveRun
{
    /// <summary>A snapshot that later changes do not touch. It is asked for a few times a second.</summary>
    LiveStatus Status { get; }

    /// <summary>Begins to stop every motor. It may be called again, and in any phase.</summary>
    void Stop();

    /// <param name="tone">An index into the testbed's bands.</param>
    /// <param name="radPerS">Finite and not negative.</param>
    void SetFrequency(int tone, double radPerS);

    /// <param name="scale">
    /// Finite and above 0: the new size of the leader's state over the file's, not over the present one.
    /// </param>
    void ScaleAmplitude(double scale);

    /// <summary>Cuts or restores a link that is in one of the testbed's graphs.</summary>
    void Cut(int from, int to, bool cut);
}

internal enum LivePhase
{
    /// <summary>Finding the boards, sending designs and waiting for the clocks.</summary>
    Starting,
    Running,
    Stopping,
    Ended,
}

/// <param name="TimeS">Seconds since the start on node 0's clock; negative or zero before it.</param>
/// <param name="Outcome">So far. The reference is drawn from the notes in its log that carry S and W.</param>
/// <param name="Tones">The leader's frequencies in rad/s, one per band.</param>
internal sealed record LiveStatus(
    LivePhase Phase,
    double TimeS,
    RunOutcome Outcome,
    IReadOnlyList<double> Tones,
    double AmplitudeScale,
    IReadOnlyCollection<(int From, int To)> CutLinks
);
