import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import javax.xml.XMLConstants;
import javax.xml.transform.stream.StreamSource;
import javax.xml.validation.Schema;
import javax.xml.validation.SchemaFactory;
import javax.xml.validation.Validator;
import org.xml.sax.SAXException;

/**
 * Validates the files listed on standard input with the JDK's Xerces, on all cores. It compiles the schema once, repeats
 * the work for the given number of seconds, and reports its best pass and the number of invalid files.
 */
public class XercesBatch {
    public static void main(String[] arguments) throws Exception {
        Schema schema = SchemaFactory.newInstance(XMLConstants.W3C_XML_SCHEMA_NS_URI).newSchema(new File(arguments[0]));
        ThreadLocal<Validator> validators = ThreadLocal.withInitial(schema::newValidator);
        List<String> files = new BufferedReader(new InputStreamReader(System.in)).lines().toList();
        long end = System.nanoTime() + (long) (Double.parseDouble(arguments[1]) * 1e9);
        long best = Long.MAX_VALUE;
        long invalid;
        do {
            long start = System.nanoTime();
            invalid = files.parallelStream().filter(file -> !isValid(validators.get(), file)).count();
            best = Math.min(best, System.nanoTime() - start);
        } while (System.nanoTime() < end);
        System.out.printf(Locale.ROOT, "{\"seconds\": %f, \"megabytes\": %d, \"found\": %d}%n", best / 1e9, peakMegabytes(), invalid);
    }

    private static boolean isValid(Validator validator, String file) {
        try {
            validator.validate(new StreamSource(new File(file)));
            return true;
        } catch (SAXException error) {
            return false;
        } catch (IOException error) {
            throw new IllegalStateException(file, error);
        }
    }

    private static long peakMegabytes() throws IOException {
        String line = Files.lines(Path.of("/proc/self/status")).filter(text -> text.startsWith("VmHWM")).findFirst().orElseThrow();
        return Long.parseLong(line.replaceAll("\\D", "")) / 1024;
    }
}
