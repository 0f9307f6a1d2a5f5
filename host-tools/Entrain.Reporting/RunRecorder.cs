using Entrain.Design.Synthesis;
using Entrain.Leader.Outcomes;
using Entrain.Reporting.Recording;
using Entrain.Reporting.Report;
using Entrain.Testbeds;

namespace Entrain.Reporting;

/// <summary>
/// Writes a run's folder as the samples arrive, in memory that does not grow with the run. Its methods may be called
/// from any thread. A write that fails throws <see cref="IOException"/> and leaves the folder readable.
/// </summary>
internal sealed class RunRecorder : ISampleSink, IDisposable
{
    private const int MaxOpenFiles = 128;
    private const int AllBuffersBytes = 32 << 20;

    private readonly Lock sampleGate = new();
    private readonly Lock recordGate = new();
    private readonly RunFolder folder;
    private readonly RunKind kind;
    private readonly RunDigest digest;
    private readonly TraceWriter[]? writers;
    private bool closed;

    private RunRecorder(RunFolder folder, Testbed testbed, RunKind kind, bool trace)
    {
        this.folder = folder;
        this.kind = kind;
        digest = new RunDigest(testbed, kind);
        int bufferBytes = Math.Min(1 << 16, AllBuffersBytes / testbed.Agents.Count);
        writers = trace
            ?
            [
                .. digest.Recorded.Select(
                    (agent, i) =>
                        new TraceWriter(folder.Csv(agent.Agent.Id), agent.Columns, bufferBytes, i < MaxOpenFiles)
                ),
            ]
            : null;
    }

    /// <summary>The folder's full path.</summary>
    public string Folder => folder.Root;

    /// <param name="folder">A new or empty folder; null for a new one under ./runs.</param>
    /// <param name="trace">Whether to write the CSV files. The report has its plots either way.</param>
    public static RunRecorder Create(string? folder, Testbed testbed, RunKind kind, bool trace)
    {
        var recorder = new RunRecorder(RunFolder.Claim(folder, testbed), testbed, kind, trace);
        try
        {
            recorder.Checkpoint(new RunOutcome([], []));
            recorder.Flush();
            return recorder;
        }
        catch
        {
            recorder.Dispose();
            throw;
        }
    }

    /// <summary>Samples that come after <see cref="Finish"/> are dropped.</summary>
    public void Add(int agentIndex, ReadOnlySpan<double> row)
    {
        lock (sampleGate)
        {
            if (!closed)
            {
                digest.Add(agentIndex, row);
                writers?[agentIndex].Add(row);
            }
        }
    }

    public void AddShaft(ReadOnlySpan<double> row)
    {
        lock (sampleGate)
        {
            if (!closed)
            {
                digest.AddShaft(row);
                writers?[^1].Add(row);
            }
        }
    }

    /// <summary>Makes the samples so far outlive this process.</summary>
    public void Flush()
    {
        lock (sampleGate)
        {
            if (!closed)
            {
                Array.ForEach(writers ?? [], writer => writer.Flush());
            }
        }
    }

    /// <summary>Stores the log and the boards' states so far, for the report of a run that is never finished.</summary>
    public void Checkpoint(RunOutcome outcome)
    {
        lock (recordGate)
        {
            if (!closed)
            {
                WriteRecord(outcome, finished: false);
            }
        }
    }

    /// <summary>Closes the run, and writes the summary and the report.</summary>
    /// <param name="design">Saves the report from designing its agents again.</param>
    public RunSummary Finish(RunOutcome outcome, TestbedDesign? design = null)
    {
        IOException? lostSamples = Close();
        RunSummary summary = Judge.Summarise(digest, kind, outcome, closed: true) with { ReportPath = folder.Report };
        lock (recordGate)
        {
            WriteRecord(outcome, finished: true);
        }

        RunFolder.Replace(folder.Summary, RunJson.Write(summary));
        RunFolder.Replace(folder.Report, ReportPage.Render(new ReportData(digest, summary) { Design = design }));
        return lostSamples is null ? summary : throw lostSamples;
    }

    /// <summary>
    /// Closes a run that has no samples and takes its files back, so that the folder can be used again.
    /// </summary>
    public void Discard()
    {
        Close();
        try
        {
            if (!digest.HasSamples)
            {
                folder.Release(digest.Testbed);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // What is left does no harm, and this must not hide why the run did not start.
        }
    }

    /// <summary>Without <see cref="Finish"/>, it saves what it can and leaves a partial folder.</summary>
    public void Dispose() => Close();

    private void WriteRecord(RunOutcome outcome, bool finished) =>
        RunFolder.Replace(
            folder.Record,
            RunJson.Write(new RunRecord(RunFolder.Format, kind, writers is not null, finished, outcome))
        );

    /// <returns>The first failure; one file's does not keep the others from being written.</returns>
    private IOException? Close()
    {
        IOException? failure = null;
        lock (sampleGate)
        {
            foreach (TraceWriter writer in closed ? [] : writers ?? [])
            {
                try
                {
                    writer.Flush();
                }
                catch (IOException error)
                {
                    failure ??= error;
                }

                writer.Dispose();
            }

            closed = true;
        }

        return failure;
    }
}
