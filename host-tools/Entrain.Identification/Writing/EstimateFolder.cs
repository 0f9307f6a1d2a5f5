using Entrain.Reporting.Recording;
using Entrain.Testbeds;

namespace Entrain.Identification.Writing;

/// <summary>Where an identification keeps its data, its result and its page.</summary>
internal sealed class EstimateFolder(string root)
{
    public string Log { get; } = Path.GetFullPath(Path.Combine(root, "log.csv"));

    public string Page { get; } = Path.GetFullPath(Path.Combine(root, "identify.html"));

    /// <summary>
    /// A new or empty folder, which gets a copy of the testbed; without a path, a new one under ./runs.
    /// </summary>
    public static EstimateFolder Claim(string? path, Testbed testbed) =>
        new(RunFolder.Claim(path, testbed with { Name = $"identify-{testbed.Name}" }).Root);

    public static EstimateFolder Claim(string path) =>
        RunFolder.TryCreateEmpty(path)
            ? new EstimateFolder(path)
            : throw new InputException($"--out needs a new or empty folder, and \"{path}\" is neither");

    public void Save(MotorEstimate estimate, string title, string source)
    {
        RunFolder.Replace(Path.Combine(root, "identify.json"), RunJson.Write(EstimateJson.Of(estimate)));
        RunFolder.Replace(Page, EstimatePage.Render(estimate, title, source));
    }
}
