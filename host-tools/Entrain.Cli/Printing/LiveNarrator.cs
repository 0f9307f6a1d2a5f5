using Entrain.Lab.Dashboard;
using Entrain.Lab.Fleet;
using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Testbeds;

namespace Entrain.Cli.Printing;

/// <summary>Shows a live run's progress on standard error, and each entry of its log as it is made.</summary>
internal sealed class LiveNarrator(Testbed testbed) : IDisposable
{
    private readonly ProgressLine line = new(Statuses.Printable(testbed.Name));
    private readonly HashSet<RunNote> told = [];
    private bool started;

    public void Tell(LiveStatus status) => Try(() => Show(status));

    public void Dispose() => Try(line.Dispose);

    private static void Try(Action write)
    {
        try
        {
            write();
        }
        catch (IOException)
        {
            // The terminal has gone, which must not cost the run its report.
        }
    }

    private void Show(LiveStatus status)
    {
        if (!started && status.Phase == LivePhase.Running)
        {
            started = true;
            Say($"Running for {testbed.DurationS} s");
        }

        // Whatever fails the run is printed as errors at the end.
        foreach (RunNote note in status.Outcome.Log.Where(note => !note.IsFailure && told.Add(note)))
        {
            Say($"{note.AtS:0.0} s: {Statuses.Printable(note.Text)}");
        }

        int running = status
            .Outcome.Agents.Append(status.Outcome.Leader)
            .Count(agent => agent is { Online: true, State: NodeState.Running });
        line.Show(
            status.Phase switch
            {
                LivePhase.Starting => "sending designs and synchronising clocks",
                LivePhase.Running =>
                    $"{status.TimeS:0} of {testbed.DurationS} s, {running} of {testbed.Nodes.Count} boards running",
                _ => "stopping",
            }
        );
    }

    private void Say(string text)
    {
        line.Dispose();
        Console.Error.WriteLine(text);
    }
}
