using Entrain.Testbeds;
using Mono.Cecil;
using Mono.Cecil.Cil;

namespace Entrain.Lab.NanoClr;

/// <summary>
/// Fits a firmware to nanoCLR for a PC, which has no pins, sockets, Wi-Fi or files. The vendor's libraries keep their
/// managed code and their places in the image, and their native methods call Entrain.NanoStandIns.
/// </summary>
internal static class StandInImage
{
    private const string DriversNamespace = "Entrain.NanoStandIns.Drivers";

    /// <summary>nanoCLR has empty native methods for this library, and refuses any other of its name.</summary>
    private const string Gpio = "System.Device.Gpio";

    private const string RenamedGpio = Gpio + ".StandIn";

    /// <summary>The libraries that the stand-ins use, which nanoCLR has the native code for.</summary>
    private static readonly string[] Basics = ["mscorlib", "nanoFramework.Runtime.Native", "nanoFramework.System.Text"];

    /// <summary>Changes an assembly further.</summary>
    /// <returns>Whether it did.</returns>
    public delegate bool Edit(ModuleDefinition module, ModuleDefinition standIns);

    /// <param name="firmware">Already compiled.</param>
    /// <param name="sources">Those of the stand-ins, with a class Host.</param>
    /// <returns>The .pe files to run, in order.</returns>
    public static async Task<string[]> BuildAsync(
        NanoProject firmware,
        IEnumerable<string> sources,
        string folder,
        Edit? edit,
        CancellationToken cancellation
    )
    {
        string changedFolder = Directory.CreateDirectory(Path.Combine(folder, "changed")).FullName;
        NanoProject standIns = firmware with
        {
            Assembly = Path.Combine(folder, "Entrain.NanoStandIns.dll"),
            Sources = [.. sources],
            Libraries = [.. firmware.Libraries.Where(file => Basics.Contains(Path.GetFileNameWithoutExtension(file)))],
        };
        await standIns.CompileAsync(cancellation);

        string[] originals = [.. firmware.Libraries, firmware.Assembly, standIns.Assembly];
        string[] files = Change(originals, changedFolder, edit);
        await Parallel.ForEachAsync(files.Except(originals), cancellation, async (file, ended) =>
            await firmware.Processor.ConvertAsync(file, files.Except([file]), changedFolder, ended)
        );
        return [.. files.Select(file => Path.ChangeExtension(file, ".pe"))];
    }

    /// <param name="files">The stand-ins are the last.</param>
    /// <returns>For each, itself or its changed copy.</returns>
    private static string[] Change(string[] files, string folder, Edit? edit)
    {
        using var listed = new ListedAssemblies(files);
        ModuleDefinition[] modules = [.. listed.All.Select(assembly => assembly.MainModule)];
        ModuleDefinition standIns = modules[^1];
        ModuleDefinition[] changed =
        [
            .. modules.Where(module =>
                (module != standIns && ReplaceDrivers(module, standIns))
                | (edit?.Invoke(module, standIns) ?? false)
                | module.AssemblyReferences.Any(name => name.Name == Gpio)
            ),
        ];
        string Write(ModuleDefinition module, string file)
        {
            foreach (AssemblyNameReference name in module.AssemblyReferences.Append(module.Assembly.Name))
            {
                name.Name = name.Name == Gpio ? RenamedGpio : name.Name;
            }

            string path = Path.Combine(folder, module.Assembly.Name.Name + Path.GetExtension(file));
            module.Write(path);
            return path;
        }

        return [.. modules.Zip(files, (module, file) => changed.Contains(module) ? Write(module, file) : file)];
    }

    /// <returns>Whether the library has a class that there is a stand-in for.</returns>
    private static bool ReplaceDrivers(ModuleDefinition library, ModuleDefinition standIns)
    {
        if (!library.Types.Any(type => standIns.GetType(DriversNamespace, type.Name) is not null))
        {
            return false;
        }

        foreach (MethodDefinition method in library.GetTypes().SelectMany(type => type.Methods))
        {
            MethodDefinition? standIn = standIns
                .GetType(DriversNamespace, method.DeclaringType.Name)
                ?.Methods.FirstOrDefault(each => each.IsPublic && each.Name == method.Name);
            if (standIn is not null || method.IsInternalCall)
            {
                method.IsInternalCall = false;
                method.Body = new MethodBody(method);
                WriteBody(method, standIn);
            }
        }

        return true;
    }

    private static void WriteBody(MethodDefinition method, MethodDefinition? standIn)
    {
        ILProcessor il = method.Body.GetILProcessor();
        if (standIn is null && method.ReturnType.MetadataType != MetadataType.Void)
        {
            il.Emit(OpCodes.Ldnull);
            il.Emit(OpCodes.Throw);
            return;
        }

        FieldReference? result = standIn is null ? null : FirstField(method.ReturnType, method.Module);
        if (result is not null)
        {
            method.Body.Variables.Add(new VariableDefinition(method.ReturnType));
            il.Emit(OpCodes.Ldloca_S, method.Body.Variables[0]);
        }

        if (standIn is not null)
        {
            foreach (ParameterDefinition wanted in standIn.Parameters)
            {
                Load(il, method, wanted.Name);
            }

            il.Emit(OpCodes.Call, method.Module.ImportReference(standIn));
        }

        if (result is not null)
        {
            il.Emit(OpCodes.Stfld, result);
            il.Emit(OpCodes.Ldloc_0);
        }

        il.Emit(OpCodes.Ret);
    }

    private static void Load(ILProcessor il, MethodDefinition method, string name)
    {
        if (method.Parameters.FirstOrDefault(each => each.Name == name) is not ParameterDefinition parameter)
        {
            il.Emit(OpCodes.Ldarg_0);
            il.Emit(
                OpCodes.Ldfld,
                method.DeclaringType.Fields.FirstOrDefault(field => field.Name == name)
                    ?? throw new InputException(
                        $"{method.Module.Name} is not the version that the stand-ins know: {method.Name} has no {name}"
                    )
            );
        }
        else if (FirstField(parameter.ParameterType, method.Module) is FieldReference first)
        {
            il.Emit(OpCodes.Ldarga_S, parameter);
            il.Emit(OpCodes.Ldfld, first);
        }
        else
        {
            il.Emit(OpCodes.Ldarg_S, parameter);
        }
    }

    /// <returns>Null for anything but a struct.</returns>
    private static FieldReference? FirstField(TypeReference type, ModuleDefinition user) =>
        type.MetadataType == MetadataType.ValueType && type.Resolve() is { IsEnum: false } definition
            ? user.ImportReference(definition.Fields.First(field => !field.IsStatic))
            : null;
}
