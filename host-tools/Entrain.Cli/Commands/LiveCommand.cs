using System.CommandLine;
using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Entrain.Cli.Printing;
using Entrain.Design.Checks;
using Entrain.Design.Costs;
using Entrain.Design.Synthesis;
using Entrain.Lab.Broker;
using Entrain.Lab.Dashboard;
using Entrain.Lab.Fleet;
using Entrain.Lab.Live;
using Entrain.Leader.Outcomes;
using Entrain.Reporting;
using Entrain.Reporting.Recording;
using Entrain.Testbeds;

namespace Entrain.Cli.Commands;

/// <summary>What <c>run</c> and <c>demo</c> share: a recorded run in real time, with its dashboard.</summary>
internal abstract class LiveCommand : EntrainCommand
{
    /// <summary>SIGXFSZ, on Linux and macOS.</summary>
    private const PosixSignal FileSizeSignal = (PosixSignal)25;

    private readonly Option<string> folder = new("--out")
    {
        Description = "A new or empty folder for the run; by default, one under ./runs.",
        HelpName = "DIR",
    };
    private readonly Option<bool> noDashboard = new("--no-dashboard") { Description = "Serve no live page." };

    private readonly Option<int?> port = new("--dashboard-port")
    {
        Description = "Serve the live page on this port, and open no browser; by default a free port is taken.",
        HelpName = "PORT",
    };

    protected LiveCommand(string name, string description)
        : base(name, description)
    {
        Add(folder);
        Add(port);
        Add(noDashboard);
        AddJsonOption();
    }

    protected override bool WindsDown => true;

    /// <param name="testbed">With the user's choice of boards applied.</param>
    /// <param name="timing">For the rehearsal; by default the estimate.</param>
    protected async Task<int> RunLiveAsync(
        ParseResult parsed,
        Testbed testbed,
        BrokerSettings broker,
        CancellationToken cancellation,
        BoardTiming? timing = null
    )
    {
        // The quick refusals come before the design, which can take a while; from here on 'entrain stop' finds the run.
        RunFolder.RequireFree(parsed.GetValue(folder));
        Preflight.Require(testbed);
        await using LiveLab lab = await LiveLab.OpenAsync(testbed, broker, Console.Error.WriteLine, cancellation);
        TestbedDesign design = await CheckAndDesignAsync(testbed, cancellation);
        if (lab.HasRealBoards)
        {
            Console.Error.WriteLine("Simulating the file before any motor moves");
            Problem[] overloads;
            using (var progress = new ProgressLine("simulating"))
            {
                overloads = Rehearsal.Require(design, timing ?? BoardTiming.Estimated, progress, cancellation);
            }

            Warn(testbed.File, overloads);
        }

        var run = new LiveRun(lab, design);
        await using DashboardServer? page = parsed.GetValue(noDashboard)
            ? null
            : await DashboardServer.StartAsync(testbed, run, parsed.GetValue(port) ?? 0, cancellation);
        using var recorder = RunRecorder.Create(parsed.GetValue(folder), testbed, RunKind.Live, trace: true);
        Console.Error.WriteLine($"Recording to {recorder.Folder}; Ctrl-C stops the run");
        if (page is not null)
        {
            Console.Error.WriteLine($"Dashboard: {page.Url}");
            OpenBrowser(page.Url, wanted: parsed.GetValue(port) is null);
        }

        using PosixSignalRegistration hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, signal =>
        {
            signal.Cancel = true;
            run.Stop("the terminal was closed");
            Console.SetOut(TextWriter.Null);
            Console.SetError(TextWriter.Null);
            if (OperatingSystem.IsWindows())
            {
                // Windows ends the process when this returns, cancelled or not, and allows it five seconds.
                Thread.Sleep(TimeSpan.FromSeconds(5));
            }
        });

        // Uncaught, a file that outgrows the user's limit would end the process with the motors running. Caught, it is
        // a failed write.
        using PosixSignalRegistration? tooLarge = OperatingSystem.IsWindows()
            ? null
            : PosixSignalRegistration.Create(FileSizeSignal, signal => signal.Cancel = true);
        RunOutcome outcome = await RecordAsync(run, testbed, recorder, page, cancellation);
        try
        {
            RunSummary summary = recorder.Finish(outcome, design);
            RunPrinter.Print(summary, WantsJson(parsed));
            return summary.Failed || run.Problems.Count > 0 ? ExitCode.Failed : ExitCode.Success;
        }
        catch (IOException error)
        {
            throw new IOException(
                $"the run's folder is incomplete: {error.Message}; once it can be written, "
                    + "'entrain report' opens what was saved",
                error
            );
        }
        finally
        {
            foreach (string problem in run.Problems)
            {
                Console.Error.WriteLine($"error: {Statuses.Printable(problem)}");
            }
        }
    }

    private static async Task<RunOutcome> RecordAsync(
        LiveRun run,
        Testbed testbed,
        RunRecorder recorder,
        DashboardServer? page,
        CancellationToken cancellation
    )
    {
        using var narrator = new LiveNarrator(testbed);
        var checkpoints = new Checkpoints(recorder);
        var sink = new CallbackSink(
            (agent, row) =>
            {
                page?.Samples.Add(agent, row);
                recorder.Add(agent, row);
            },
            row =>
            {
                page?.Samples.AddShaft(row);
                recorder.AddShaft(row);
            }
        );
        try
        {
            return await run.RunAsync(
                sink,
                status =>
                {
                    checkpoints.Save(status);
                    narrator.Tell(status);
                },
                cancellation
            );
        }
        catch (InputException)
        {
            // The run never started, and the same command should work once the cause is mended.
            recorder.Discard();
            throw;
        }
    }

    private static void OpenBrowser(Uri url, bool wanted)
    {
        // Without a display, xdg-open would put a text browser on this very terminal.
        bool hasDisplay =
            !OperatingSystem.IsLinux()
            || $"{Environment.GetEnvironmentVariable("DISPLAY")}{Environment.GetEnvironmentVariable("WAYLAND_DISPLAY")}".Length
                > 0;
        try
        {
            if (
                wanted
                && hasDisplay
                && !Console.IsInputRedirected
                && !Console.IsOutputRedirected
                && !Console.IsErrorRedirected
            )
            {
                Process.Start(new ProcessStartInfo(url.AbsoluteUri) { UseShellExecute = true })?.Dispose();
            }
        }
        catch (Win32Exception)
        {
            // The address has been printed.
        }
    }
}
