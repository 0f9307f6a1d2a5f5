using Mono.Cecil;
using Mono.Cecil.Cil;

namespace Entrain.Lab.NanoClr;

/// <summary>
/// Data in the only form that reaches a program on nanoCLR: an assembly whose <c>Entrain.Input.PartN.Bytes()</c>
/// returns it.
/// </summary>
internal static class InputAssembly
{
    /// <summary>
    /// An assembly's array initialisers share 64 KiB, and the metadata processor says nothing when they do not fit.
    /// </summary>
    public const int Capacity = 60000;

    /// <returns>The .pe files that hold the data.</returns>
    public static async Task<List<string>> ConvertAsync(
        byte[] data,
        MetadataProcessor processor,
        string folder,
        CancellationToken cancellation
    )
    {
        List<string> converted = [];
        foreach (string part in data.Chunk(Capacity).Select((chunk, number) => Write(folder, number, chunk)))
        {
            converted.Add(await processor.ConvertAsync(part, [NanoTools.CoreLibrary], folder, cancellation));
        }

        return converted;
    }

    /// <returns>The path of the assembly.</returns>
    private static string Write(string folder, int part, byte[] data)
    {
        string name = $"Entrain.Input{part}";
        using var core = ModuleDefinition.ReadModule(NanoTools.CoreLibrary);
        using var assembly = AssemblyDefinition.CreateAssembly(
            new AssemblyNameDefinition(name, new Version(1, 0, 0, 0)),
            name,
            ModuleKind.Dll
        );
        ModuleDefinition module = assembly.MainModule;
        TypeReference Core(string type) => module.ImportReference(core.GetType(type));
        var type = new TypeDefinition(
            "Entrain.Input",
            $"Part{part}",
            TypeAttributes.Public | TypeAttributes.Abstract | TypeAttributes.Sealed,
            Core("System.Object")
        );

        // The names are the compiler's for an array initialiser, which the metadata processor looks for.
        var details = new TypeDefinition(
            "",
            "<PrivateImplementationDetails>",
            TypeAttributes.Sealed,
            Core("System.Object")
        );
        var block = new TypeDefinition(
            "",
            $"__StaticArrayInitTypeSize={data.Length}",
            TypeAttributes.NestedPrivate | TypeAttributes.ExplicitLayout | TypeAttributes.Sealed,
            Core("System.ValueType")
        )
        {
            ClassSize = data.Length,
            PackingSize = 1,
        };
        var field = new FieldDefinition(
            "Data",
            FieldAttributes.Assembly | FieldAttributes.Static | FieldAttributes.InitOnly | FieldAttributes.HasFieldRVA,
            block
        )
        {
            InitialValue = data,
        };
        details.NestedTypes.Add(block);
        details.Fields.Add(field);

        var method = new MethodDefinition(
            "Bytes",
            MethodAttributes.Public | MethodAttributes.Static,
            new ArrayType(module.TypeSystem.Byte)
        );
        ILProcessor il = method.Body.GetILProcessor();
        il.Emit(OpCodes.Ldc_I4, data.Length);
        il.Emit(OpCodes.Newarr, Core("System.Byte"));
        il.Emit(OpCodes.Dup);
        il.Emit(OpCodes.Ldtoken, field);
        il.Emit(
            OpCodes.Call,
            module.ImportReference(
                core.GetType("System.Runtime.CompilerServices.RuntimeHelpers")
                    .Methods.Single(each => each.Name == "InitializeArray")
            )
        );
        il.Emit(OpCodes.Ret);
        type.Methods.Add(method);
        module.Types.Add(type);
        module.Types.Add(details);

        string path = Path.Combine(folder, name + ".dll");
        assembly.Write(path);
        return path;
    }
}
