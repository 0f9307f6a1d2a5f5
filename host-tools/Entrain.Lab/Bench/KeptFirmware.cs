using Entrain.Design.Synthesis;
using Entrain.Lab.NanoClr;
using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Lab.Bench;

/// <summary>
/// Another firmware to measure beside this one: the folder of an earlier benchmark, which kept its firmware and the
/// traffic that its own host made, or else a checkout of the first release, which kept none.
/// </summary>
internal sealed class KeptFirmware
{
    private const string Subfolder = "firmware";
    private const string Assembly = "Entrain.Firmware.exe";
    private const string Project = "Entrain.Firmware.nfproj";

    /// <summary>The libraries in the order of loading, each as its path under NF_PACKAGES.</summary>
    private const string LibraryList = "libraries.txt";

    private readonly string folder;

    private KeptFirmware(string root) => folder = Path.GetFullPath(Path.Combine(root, Subfolder));

    private bool IsCheckout => File.Exists(Path.Combine(folder, Project));

    /// <exception cref="InputException">The folder is of neither kind, or is for another testbed.</exception>
    public static KeptFirmware In(string root, Testbed testbed)
    {
        var kept = new KeptFirmware(root);
        string? problem =
            NanoPackages.Named is null
                ? $"needs {NanoPackages.Variable} to name the folder of the nanoFramework packages"
            : kept.IsCheckout ? null
            : !File.Exists(Path.Combine(kept.folder, LibraryList)) || !File.Exists(Path.Combine(kept.folder, Assembly))
                ? "is neither a checkout of Entrain nor a benchmark's folder with a whole firmware in it"
            : BenchResult.Load(root).Name is string name && name != testbed.Name
                ? $"has the traffic of the testbed '{name}', and this one is '{testbed.Name}'"
            : null;
        return problem is null ? kept : throw new InputException($"--beside {root} {problem}");
    }

    public static void Save(NanoProject firmware, string root)
    {
        string folder = Directory.CreateDirectory(Path.Combine(root, Subfolder)).FullName;
        File.Copy(firmware.Assembly, Path.Combine(folder, Assembly));
        File.WriteAllLines(
            Path.Combine(folder, LibraryList),
            firmware.Libraries.Select(library => Path.GetRelativePath(NanoPackages.Named!, library).Replace('\\', '/'))
        );
    }

    public static void SaveTape(byte[] tape, int id, string root) =>
        File.WriteAllBytes(new KeptFirmware(root).TapeFile(id), tape);

    /// <param name="ours">Gives the tools.</param>
    /// <returns>The firmware, compiled.</returns>
    public async Task<NanoProject> OpenAsync(NanoProject ours, string work, CancellationToken cancellation)
    {
        if (IsCheckout)
        {
            NanoProject project = await NanoProject.OpenAsync(Path.Combine(folder, Project), work, cancellation);
            return await project.CompileAsync(cancellation);
        }

        string[] libraries =
        [
            .. File.ReadLines(Path.Combine(folder, LibraryList))
                .Select(line => Path.GetFullPath(line, NanoPackages.Named!)),
        ];
        return libraries.FirstOrDefault(library => !File.Exists(library)) is string missing
            ? throw new InputException($"the firmware in {folder} was built with {missing}, which is not there")
            : ours with
            {
                Assembly = Path.Combine(folder, Assembly),
                Libraries = libraries,
            };
    }

    public byte[] Tape(TestbedDesign design, int index, CancellationToken cancellation)
    {
        int id = design.Agents[index].Spec.Id;
        return IsCheckout ? RecordedRun.Tape(AsFirstReleased(design), index, cancellation)
            : File.Exists(TapeFile(id)) ? File.ReadAllBytes(TapeFile(id))
            : throw new InputException($"{folder} has no traffic for agent {id}");
    }

    /// <summary>The run as the first release's host would lead it: periodic, and with no section in a design.</summary>
    private static TestbedDesign AsFirstReleased(TestbedDesign design) =>
        design with
        {
            Testbed = design.Testbed with { Network = design.Testbed.Network with { Periodic = true } },
            Agents =
            [
                .. design.Agents.Select(agent => agent with { Bytes = DesignCodec.Encode(agent.Node, Features.None) }),
            ],
        };

    private string TapeFile(int id) => Path.Combine(folder, $"traffic-{id}.bin");
}
