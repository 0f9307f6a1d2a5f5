using Entrain.Reporting.Recording;
using Entrain.Testbeds;

namespace Entrain.Lab.Bench;

/// <summary>Where a benchmark is saved. It is claimed as a run's folder is, before anything is measured.</summary>
internal sealed class BenchFolder(string? path, Testbed testbed)
{
    private readonly RunFolder folder = RunFolder.Claim(path, testbed);

    public string Root => folder.Root;

    public string Page => Path.Combine(Root, BenchPage.FileName);

    private string Result => Path.Combine(Root, BenchResult.FileName);

    public void Save(BenchResult result)
    {
        RunFolder.Replace(Result, RunJson.Write(result));
        RunFolder.Replace(Page, BenchPage.Render(result));
    }

    /// <summary>Frees the folder for another attempt.</summary>
    /// <returns>False when it holds a result, and so stays.</returns>
    public bool ReleaseIfEmpty()
    {
        if (File.Exists(Result))
        {
            return false;
        }

        if (Directory.Exists(Root))
        {
            folder.Release(testbed);
        }

        return true;
    }
}
