using Entrain.Reporting.Recording;
using Entrain.Reporting.Report;

namespace Entrain.Reporting;

/// <summary>Writes a stored run's report again. Nothing that the folder had is lost by it.</summary>
internal static class ReportRebuilder
{
    /// <returns>What became of the folder's earlier files, where the user should know.</returns>
    public static List<string> Rebuild(StoredRun run, Overlay? overlay)
    {
        var notes = new List<string>();
        if (!run.SummaryIsFinal)
        {
            Write(run.Folder.Summary, RunJson.Write(run.Summary));
        }

        if (File.Exists(run.Folder.Report) && !run.HasEverySample && !run.Digest.HasSamples)
        {
            notes.Add("report.html is kept as it is, since a new one would have no plots.");
        }
        else
        {
            Write(
                run.Folder.Report,
                ReportPage.Render(new ReportData(run.Digest, run.Summary, overlay) { Warnings = run.Warnings })
            );
        }

        return notes;

        void Write(string path, string text)
        {
            // The first copy is the fullest, so a later rebuild leaves it alone.
            string copy = Path.ChangeExtension(path, "original" + Path.GetExtension(path));
            if (
                !run.HasEverySample
                && File.Exists(path)
                && !File.Exists(copy)
                && File.ReadAllText(path) is string old
                && old != text
            )
            {
                RunFolder.Replace(copy, old);
                notes.Add($"The earlier {Path.GetFileName(path)} is kept as {Path.GetFileName(copy)}.");
            }

            RunFolder.Replace(path, text);
        }
    }
}
